# The output characteristics, with the on-resistance and output conductance of each curve.
format: 1
name: output
description: Drain current against drain voltage, at several gate voltages
simulated_device: bulk-350nm
mirror: true # written for n-channel; every sign changes for p-channel

parameters:
  vg_start: {default: 0.75V, description: Lowest gate voltage}
  vg_stop: {default: 1.2V, min: vg_start, description: Highest gate voltage}
  curves: {default: 4, description: Number of gate voltages}
  vd_stop: {default: 1.5V, min: 0V, description: Last drain voltage}
  vd_step: {default: 10mV, description: Drain step}
  integration: {default: medium, choices: [short, medium, long], description: Integration time}
  max_current: {default: "min(10mA, device.max_current)", description: Drain compliance}
  bulk_check: {default: 0.3V, min: 0V, description: "Reverse bias that tests the bulk's contact; 0V for no test"}

compliance: {gate: 1uA, drain: max_current, source: max_current, bulk: "min(100uA, max_current)"}

steps:
  - contact_check: {gate_on: vg_stop}
  - sweep:
      name: output
      drain: {from: 0V, to: vd_stop, step: vd_step}
      gate: {from: vg_start, to: vg_stop, points: curves, outer: true}
      integration: integration
  - bulk_check: bulk_check
  - extract: {method: figures, from: output}
