# One gate sweep at each drain voltage. The transconductance-to-current ratio gives a threshold
# that does not move with VDS unless the device does. From Makris and Bucher.
format: 1
name: tcr
description: Threshold at each drain voltage, with DIBL and the halo signature
simulated_device: bulk-350nm
mirror: true # written for n-channel; every sign changes for p-channel

parameters:
  vg_start: {default: 0V, description: First gate voltage}
  vg_stop: {default: 1.2V, min: vg_start, description: Last gate voltage}
  vg_step: {default: 10mV, description: Gate step}
  vds: {default: [10mV, 25mV, 50mV, 100mV, 200mV, 500mV, 1V, 1.5V], min: 1mV, description: Drain voltages}
  integration: {default: medium, choices: [short, medium, long], description: Integration time}
  max_current: {default: "min(10mA, device.max_current)", description: Drain compliance}
  bulk_check: {default: 0.3V, min: 0V, description: "Reverse bias that tests the bulk's contact; 0V for no test"}
  vt_min: {unit: V, description: "Lowest VT that passes, with its real sign"}
  vt_max: {unit: V, description: "Highest VT that passes, with its real sign"}

compliance: {gate: 1uA, drain: max_current, source: max_current, bulk: "min(100uA, max_current)"}

steps:
  - contact_check: {gate_off: vg_start, gate_on: vg_stop}
  - let: {curves: 0}
  - for:
      each: drain_voltage
      in: vds
      steps:
        - sweep:
            name: transfer
            gate: {from: vg_start, to: vg_stop, step: vg_step}
            drain: drain_voltage
            integration: integration
        - let: {curves: curves + 1}
  - bulk_check: bulk_check

  - if:
      condition: curves > 1
      then:
        - extract:
            method: vt-vds
            base: tcr
            from: transfer
            limits: {vt: {min: vt_min, max: vt_max}}
      else:
        - extract:
            method: tcr
            from: transfer
            limits: {vt: {min: vt_min, max: vt_max}}
