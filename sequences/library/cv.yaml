# The LCR meter sweeps its own bias on the gate, and senses at the source, drain and bulk together. A MOS
# capacitor is measured the same way, with the low side on its bulk. That bias has no compliance, so the gate
# is first tested for leakage: with an SMU if the station has one, and always by the meter itself.
format: 1
name: cv
description: Oxide thickness, threshold, flat band and doping from the gate's capacitance
simulated_device: cv-180nm
mirror: true # written for n-channel; every sign changes for p-channel

parameters:
  vg_start: {default: -2V, description: "First gate voltage, in accumulation"}
  vg_stop: {default: 2V, min: vg_start, description: "Last gate voltage, in inversion"}
  vg_step: {default: 25mV, description: Gate step}
  double: {default: false, description: "Sweep there and back, for the hysteresis"}
  frequency: {default: 100kHz, description: Test frequency}
  level: {default: "min(25mV, device.max_current * 50ohm)", description: "Test signal, rms"}
  delay: {default: 0s, description: Wait before each reading}
  correct: {default: true, description: Take the open and short correction first}
  integration: {default: medium, choices: [short, medium, long], description: Integration time}
  leakage: {default: "min(10uA, device.max_current / 10)", description: Most current that the gate may leak}
  cet_min: {unit: m, description: Least CET that passes}
  cet_max: {unit: m, description: Greatest CET that passes}

compliance:
  drain: "min(1mA, device.max_current)"
  source: "min(1mA, device.max_current)"
  bulk: "min(1mA, device.max_current)"

steps:
  - gate_check: {from: vg_start, to: vg_stop, leakage: leakage}
  - wire: cv
  - if:
      condition: correct
      then:
        - correct: {frequency: frequency, level: level}
  - sweep:
      name: capacitance
      gate: {from: vg_start, to: vg_stop, step: vg_step, double: double}
      lcr: {frequency: frequency, level: level, leakage: leakage}
      integration: integration
      delay: delay
  - extract:
      method: cv
      from: capacitance
      limits: {cet: {min: cet_min, max: cet_max}}
