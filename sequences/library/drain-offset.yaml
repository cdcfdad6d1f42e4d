# Repeats the small-signal sweep with the LCR meter's DC bias on the drain, which needs its
# option 001. A short device falls below the long-channel expression. From Kong, Yeow and Yao.
# Devices of several lengths give RT themselves; for one device, set series_resistance.
format: 1
name: drain-offset
description: Small-signal conductance with a DC offset on the drain
simulated_device: ldd-series
mirror: true # written for n-channel; every sign changes for p-channel

parameters:
  vg_start: {default: 0V, description: First gate voltage}
  vg_stop: {default: 3V, min: vg_start, description: Last gate voltage}
  vg_step: {default: 50mV, description: Gate step}
  offsets: {default: [0V, 50mV, 100mV, 150mV, 200mV], min: 0V, description: DC drain voltages; keep 0 V among them}
  series_resistance: {unit: ohm, description: "RT, if the devices are not a length series"}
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
      - for:
          each: offset
          in: offsets
          steps:
            - sweep:
                name: conductance
                gate: {from: vg_start, to: vg_stop, step: vg_step}
                drain: offset
                measure: [gds]
                lcr: {frequency: frequency, level: level}
                integration: integration
      - bulk_check: bulk_check
  - extract: {method: drain-offset, from: conductance, series_resistance: series_resistance}
