# Every bias of this sequence holds a depletion device off, or barely on.
name: held-off
compliance: {gate: 1uA, drain: 10mA, source: 10mA, bulk: 100uA}
steps:
  - spot: {name: off, gate: -4V, drain: 2V}
  - stress: {gate: -4V, drain: 2V, duration: 1s}
  - sweep: {name: transfer, gate: {from: -2.4V, to: -1.8V, step: 20mV}, drain: 50mV}
  - extract: {method: tcr, from: transfer}
