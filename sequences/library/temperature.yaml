# The gm/ID threshold at each temperature of the chuck, and its slope. The drain voltage follows
# the thermal voltage.
format: 1
name: temperature
description: Threshold against temperature
simulated_device: bulk-350nm
mirror: true # written for n-channel; every sign changes for p-channel

parameters:
  temperatures: {default: [0C, 27C, 50C, 75C, 100C], description: Chuck temperatures}
  vg_start: {default: 0V, description: First gate voltage}
  vg_stop: {default: 1.2V, min: vg_start, description: Last gate voltage}
  vg_step: {default: 10mV, description: Gate step}
  vds: {default: phit/2, min: 1mV, description: Drain voltage}
  integration: {default: medium, choices: [short, medium, long], description: Integration time}
  max_current: {default: "min(10mA, device.max_current)", description: Drain compliance}
  bulk_check: {default: 0.3V, min: 0V, description: "Reverse bias that tests the bulk's contact; 0V for no test"}

compliance: {gate: 1uA, drain: max_current, source: max_current, bulk: "min(100uA, max_current)"}

steps:
  - for:
      each: temperature
      in: temperatures
      steps:
        - chuck: temperature
        # Probes move as the chuck expands.
        - contact_check: {gate_off: vg_start, gate_on: vg_stop}
        - sweep:
            name: transfer
            gate: {from: vg_start, to: vg_stop, step: vg_step}
            drain: vds
            integration: integration
        - bulk_check: bulk_check
  - extract: {method: vt-temperature, base: gm-id, from: transfer}
