# The analyzer forces 0.88·IS into the drain and sets the op-amp's reference to half the thermal
# voltage; the op-amp drives the gate to the threshold, which a voltage monitor reads.
# From Siebel, Schneider and Galup-Montoro (2012). The op-amp's supply is all that limits the gate.
format: 1
name: extractor-circuit
description: Threshold from the op-amp extractor circuit
simulated_device: bulk-350nm
mirror: true # written for n-channel; every sign changes for p-channel

parameters:
  vg_start: {default: 0V, description: First gate voltage}
  vg_stop: {default: 1.2V, min: vg_start, description: Last gate voltage}
  vg_step: {default: 10mV, description: Gate step}
  specific_current: {unit: A, min: 0A, description: "IS; left out, it is measured first"}
  supply: {default: 1.2V, description: The op-amp runs from plus and minus this}
  samples: {default: 8, description: Readings to average}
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

  - wire: extractor
  - spot:
      name: circuit
      supply: supply
      reference: phit/2
      drain: {current: 0.8804 * is, compliance: 0.5V}
      samples: samples
      hold: 100ms
      integration: integration
  - bulk_check: bulk_check
  - extract:
      method: constant-current
      from: circuit
      specific_current: is
      main: true
      limits: {vt: {min: vt_min, max: vt_max}}
