# The small-signal conductance of each device in the device file, which must give their lengths,
# width and oxide thickness. From Kong, Yeow and Yao, with Chern's method beside it.
format: 1
name: length-series
description: Length offset, mobility and series resistance from devices of several lengths
simulated_device: ldd-series
mirror: true # written for n-channel; every sign changes for p-channel

parameters:
  vg_start: {default: 0V, description: First gate voltage}
  vg_stop: {default: 3V, min: vg_start, description: Last gate voltage}
  vg_step: {default: 50mV, description: Gate step}
  frequency: {default: 1MHz, description: Test frequency}
  level: {default: 10mV, description: "Test signal, rms"}
  correct: {default: true, description: Take the open and short correction first}
  integration: {default: medium, choices: [short, medium, long], description: Integration time}
  bulk_check: {default: 0.3V, min: 0V, description: "Reverse bias that tests the bulk's contact; 0V for no test"}

compliance: {gate: 1uA, bulk: "min(100uA, device.max_current)"}

steps:
  - wire: lcr
  - if:
      condition: correct
      then:
        - correct: {frequency: frequency, level: level}
  - for_each_device:
      - contact_check: {gate_off: vg_start, gate_on: vg_stop}
      - sweep:
          name: conductance
          gate: {from: vg_start, to: vg_stop, step: vg_step}
          measure: [gds]
          lcr: {frequency: frequency, level: level}
          integration: integration
      - bulk_check: bulk_check
  - extract: {method: length-series, from: conductance}
  - extract: {method: chern, from: conductance, optional: true}
