# Sweeps gate and drain together, so the device stays in saturation with no rewiring.
# Start below the threshold: H integrates from the off state. From Ortiz-Conde and others (2001).
format: 1
name: tft-diode
description: Threshold and power-law exponent of a thin-film transistor
simulated_device: asi-tft
mirror: true # written for n-channel; every sign changes for p-channel

parameters:
  vg_start: {default: 0V, description: First gate voltage}
  vg_stop: {default: 20V, min: vg_start, description: Last gate voltage}
  vg_step: {default: 0.5V, description: Gate step}
  integration: {default: medium, choices: [short, medium, long], description: Integration time}
  max_current: {default: "min(1mA, device.max_current)", description: Drain compliance}
  vt_min: {unit: V, description: "Lowest VT that passes, with its real sign"}
  vt_max: {unit: V, description: "Highest VT that passes, with its real sign"}

compliance: {gate: 1uA, drain: max_current, source: max_current, bulk: "min(100uA, max_current)"}

steps:
  - contact_check: {gate_off: vg_start, gate_on: vg_stop, drain: 1V}
  # The 4145A has one compliance for two terminals that move together.
  - sweep:
      name: diode
      gate: {from: vg_start, to: vg_stop, step: vg_step, compliance: max_current}
      drain: {follow: gate}
      integration: integration
  - extract:
      method: h-function
      from: diode
      limits: {vt: {min: vt_min, max: vt_max}}

  # The paper's cross-check.
  - extract: {method: power-law, from: diode, optional: true}
