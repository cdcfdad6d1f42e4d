# With the drain at half the thermal voltage, moves the gate until the drain carries 0.88·IS.
# The gate is then at the threshold. From Siebel, Schneider and Galup-Montoro (2012).
format: 1
name: vt-servo
description: Threshold by the automatic extractor's loop, closed in software
simulated_device: bulk-350nm
mirror: true # written for n-channel; every sign changes for p-channel

parameters:
  vg_start: {default: 0V, description: First gate voltage}
  vg_stop: {default: 1.2V, min: vg_start, description: Last gate voltage}
  vg_step: {default: 10mV, description: Gate step}
  specific_current: {unit: A, min: 0A, description: "IS; left out, it is measured first"}
  tolerance: {default: 0.5mV, description: How closely to set the gate}
  integration: {default: medium, choices: [short, medium, long], description: Integration time}
  max_current: {default: "min(10mA, device.max_current)", description: Drain compliance}
  bulk_check: {default: 0.3V, min: 0V, description: "Reverse bias that tests the bulk's contact; 0V for no test"}
  vt_min: {unit: V, description: "Lowest VT that passes, with its real sign"}
  vt_max: {unit: V, description: "Highest VT that passes, with its real sign"}

compliance: {gate: 1uA, drain: max_current, source: max_current, bulk: "min(100uA, max_current)"}

steps:
  - contact_check: {gate_off: vg_start, gate_on: vg_stop}
  - if:
      condition: given(specific_current)
      then:
        - let: {is: specific_current}
      else:
        - sweep:
            name: transfer
            gate: {from: vg_start, to: vg_stop, step: vg_step}
            drain: phit/2
            integration: integration
        - extract: {name: first, method: gm-id, from: transfer}
        - let: {is: first.is}

  - search:
      vary: vg
      from: vg_start
      to: vg_stop
      until: servo.id
      equals: 0.8804 * is
      logarithmic: true
      tolerance: tolerance
      steps:
        - spot: {name: servo, gate: vg, drain: phit/2, integration: integration}
  - bulk_check: bulk_check

  # The last trials lie around the threshold, closer than a source's steps can tell: interpolate them.
  - extract:
      method: constant-current
      from: servo
      specific_current: is
      main: true
      limits: {vt: {min: vt_min, max: vt_max}}
