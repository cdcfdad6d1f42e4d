# The steps that need an analyzer with pulses, chosen ranges and a sampling mode.
name: analyzer-timed
simulated_device: bulk-350nm
compliance: {gate: 1uA, drain: 1mA, source: 1mA, bulk: 100uA}
steps:
  - sweep:
      name: pulsed
      gate: {from: 0V, to: 1.5V, step: 50mV, pulse: {base: -0.2V, width: 1ms, period: 10ms}}
      drain: 50mV
  - sample: {name: quick, gate: 1V, drain: 50mV, interval: 10ms, count: 20}
  - sweep: {name: ranged, gate: {from: 0V, to: 1V, step: 20mV}, drain: {voltage: 13mV, range: {min: 10nA}}}
  - bulk_check: 0.3V
  - extract: {method: linear-extrapolation, from: pulsed}
  - extract: {method: tcr, from: ranged}
