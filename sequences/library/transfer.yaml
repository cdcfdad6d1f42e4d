# The everyday transfer curves: one in the linear region and one in saturation, with the gate's current.
# Each curve gets the methods that suit it, and its figures of merit.
format: 1
name: transfer
description: Drain and gate current against gate voltage at two VDS, with every method that suits
simulated_device: bulk-180nm
mirror: true # written for n-channel; every sign changes for p-channel

parameters:
  vg_start: {default: 0V, description: First gate voltage}
  vg_stop: {default: 1.2V, min: vg_start, description: Last gate voltage}
  vg_step: {default: 10mV, description: Gate step}
  vds: {default: [50mV, 1.2V], min: 1mV, description: Drain voltages}
  double: {default: false, description: "true sweeps there and back, and gives the hysteresis"}
  stop_at_compliance: {default: true, description: "End a sweep once any terminal is in compliance"}
  integration: {default: medium, choices: [short, medium, long], description: Integration time}
  max_current: {default: "min(10mA, device.max_current)", description: Drain compliance}
  max_gate_current: {default: "min(1uA, max_current)", description: Gate compliance}
  bulk_check: {default: 0.3V, min: 0V, description: "Reverse bias that tests the bulk's contact; 0V for no test"}

compliance: {gate: max_gate_current, drain: max_current, source: max_current, bulk: "min(100uA, max_current)"}

steps:
  - contact_check: {gate_off: vg_start, gate_on: vg_stop}
  - for:
      each: drain_voltage
      in: vds
      steps:
        - sweep:
            name: transfer
            gate: {from: vg_start, to: vg_stop, step: vg_step, double: double}
            drain: drain_voltage
            measure: [id, ig]
            integration: integration
            stop_at_compliance: stop_at_compliance
  - bulk_check: bulk_check
  - extract: {method: auto, from: transfer}
