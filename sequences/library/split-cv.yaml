# The analyzer takes the linear drain current. The LCR meter then takes the capacitance from the gate to the
# source and drain, with the bulk on its shield. The integral of that is the channel's charge, and the current
# over the charge is the effective mobility. Use a long, wide transistor.
format: 1
name: split-cv
description: Effective mobility from the drain current and the channel's measured charge
simulated_device: cv-180nm
mirror: true # written for n-channel; every sign changes for p-channel

parameters:
  vg_start: {default: -0.5V, description: "First gate voltage, well below the threshold"}
  vg_stop: {default: 2V, min: vg_start, description: Last gate voltage}
  vg_step: {default: 25mV, description: Gate step}
  vds: {default: 50mV, min: 1mV, description: Drain voltage}
  frequency: {default: 100kHz, description: Test frequency}
  level: {default: "min(25mV, device.max_current * 50ohm)", description: "Test signal, rms"}
  correct: {default: true, description: Take the open and short correction first}
  integration: {default: medium, choices: [short, medium, long], description: Integration time}
  max_current: {default: "min(10mA, device.max_current)", description: Drain compliance}
  leakage: {default: "min(10uA, device.max_current / 10)", description: Most current that the gate may leak}

compliance: {gate: leakage, drain: max_current, source: max_current, bulk: "min(100uA, max_current)"}

steps:
  - contact_check: {gate_off: vg_start, gate_on: vg_stop}
  - gate_check: {from: vg_start, to: vg_stop, leakage: leakage}
  - sweep:
      name: transfer
      gate: {from: vg_start, to: vg_stop, step: vg_step}
      drain: vds
      integration: integration
  - wire: split-cv
  - if:
      condition: correct
      then:
        - correct: {frequency: frequency, level: level}
  - sweep:
      name: capacitance
      gate: {from: vg_start, to: vg_stop, step: vg_step}
      lcr: {frequency: frequency, level: level, leakage: leakage}
      integration: integration
  - extract: {method: split-cv, from: [capacitance, transfer]}
