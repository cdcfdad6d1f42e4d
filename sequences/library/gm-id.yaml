# Sweeps the gate with the drain at half the thermal voltage. The threshold is where gm/ID has
# fallen to 0.531 of its peak. From Siebel, Schneider and Galup-Montoro (2012).
format: 1
name: gm-id
description: Threshold, specific current and slope factor from one gate sweep
simulated_device: bulk-180nm
mirror: true # written for n-channel; every sign changes for p-channel

parameters:
  vg_start: {default: 0V, description: First gate voltage}
  vg_stop: {default: 1.2V, min: vg_start, description: Last gate voltage}
  vg_step: {default: 5mV, description: Gate step}
  vds: {default: phit/2, min: 1mV, description: Drain voltage}
  integration: {default: medium, choices: [short, medium, long], description: Integration time}
  max_current: {default: "min(10mA, device.max_current)", description: Drain compliance}
  bulk_check: {default: 0.3V, min: 0V, description: "Reverse bias that tests the bulk's contact; 0V for no test"}
  vt_min: {unit: V, description: "Lowest VT that passes, with its real sign"}
  vt_max: {unit: V, description: "Highest VT that passes, with its real sign"}

compliance: {gate: 1uA, drain: max_current, source: max_current, bulk: "min(100uA, max_current)"}

steps:
  - contact_check: {gate_off: vg_start, gate_on: vg_stop}
  - sweep:
      name: transfer
      gate: {from: vg_start, to: vg_stop, step: vg_step}
      drain: vds
      integration: integration
  # A floating bulk moves the threshold, and leaves the curve looking healthy.
  - bulk_check: bulk_check
  - extract:
      method: gm-id
      from: transfer
      limits: {vt: {min: vt_min, max: vt_max}}
