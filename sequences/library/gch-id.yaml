# Holds the gate and sweeps source and drain together, which gives the pinch-off voltage VP.
# A search then moves the gate until VP = 0. From Siebel, Schneider and Galup-Montoro (2012).
format: 1
name: gch-id
description: Threshold as the gate voltage at which the pinch-off voltage is zero
simulated_device: bulk-180nm
mirror: true # written for n-channel; every sign changes for p-channel

parameters:
  vg_start: {default: 0V, description: First gate voltage}
  vg_stop: {default: 1.2V, min: vg_start, description: Last gate voltage}
  vg_step: {default: 20mV, description: Gate step}
  vds: {default: phit/2, min: 1mV, description: Drain voltage}
  vs_reach: {default: 120mV, min: 50mV, max: 300mV, description: How far the source goes each side of 0 V; below 0 V it forward-biases its junction}
  integration: {default: medium, choices: [short, medium, long], description: Integration time}
  max_current: {default: "min(10mA, device.max_current)", description: Drain compliance}
  bulk_check: {default: 0.3V, min: 0V, description: "Reverse bias that tests the bulk's contact; 0V for no test"}
  vt_min: {unit: V, description: "Lowest VT that passes, with its real sign"}
  vt_max: {unit: V, description: "Highest VT that passes, with its real sign"}

compliance: {gate: 1uA, drain: max_current, source: max_current, bulk: "min(100uA, max_current)"}

steps:
  - contact_check: {gate_off: vg_start, gate_on: vg_stop}

  # A coarse gate sweep says where to look.
  - sweep:
      name: coarse
      gate: {from: vg_start, to: vg_stop, step: vg_step}
      drain: vds
      integration: integration
  - extract: {name: rough, method: gm-id, from: coarse, quiet: true}

  - search:
      vary: vg
      from: rough.vt - 30mV
      to: rough.vt + 30mV
      until: curve.vp
      equals: 0V
      tolerance: 1mV
      steps:
        - sweep:
            name: channel
            gate: vg
            source: {from: -vs_reach, to: vs_reach, points: 61}
            drain: {follow: source, offset: vds}
            integration: integration
        - extract: {name: curve, method: gch-id, from: channel, quiet: true}
  - bulk_check: bulk_check

  # After the search, "channel" means all of its curves.
  - extract:
      method: gch-id
      from: channel
      limits: {vt: {min: vt_min, max: vt_max}}
