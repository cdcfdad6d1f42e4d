# The kinds of measuring step that any analyzer can run, and that no sequence of the library has.
name: every-step
simulated_device: bulk-350nm
compliance: {gate: 1uA, drain: 1mA, source: 1mA, bulk: 100uA}
steps:
  - sweep: {name: listed, gate: {values: [0V, 0.3V, 0.35V, 1V]}, drain: {values: [50mV, 1V], outer: true}}
  - sweep: {name: logarithmic, gate: 1V, drain: {from: 1mV, to: 1V, per_decade: 5}}
  - sweep:
      name: stopped
      gate: {from: 0V, to: 1.5V, step: 20mV}
      drain: {voltage: 13mV, compliance: 10uA}
      stop_at_compliance: true
  - sample: {name: drift, gate: 1V, drain: 50mV, interval: 100ms, count: 10}
  - sweep: {name: long, gate: {from: 0V, to: 1V, step: 20mV}, drain: 13mV, delay: 1.5s}
  - spot: {name: idss, gate: 1V, drain: 1V, samples: 8, limits: {id: {min: 10uA}}}
  - bulk_check: 0.3V
  - extract: {method: [tcr, gm-id], from: [stopped, long]}
