# Eight transistors like bulk-350nm on one probe card, for the station sim-rack. Their pins are outputs of its matrix.
name: card-350nm
description: Eight ideal n-channel transistors on the pins of a switch matrix
polarity: n
width: 16um
length: 2um
tox: 7.6nm
temperature: 27C
limits:
  voltage: 4V
  current: 20mA
  max_temperature: 150C

model:
  kind: charge-based
  threshold: 522mV
  specific_current: 0.70uA
  slope_factor: 1.35
  threshold_tempco: -0.9 mV/K
  mobility_exponent: -1.5
  capacitance: 10fF
  junction:
    saturation_current: 1e-18 A
    leakage: 2fA

pins: {source: 1, bulk: 2} # all eight share these
devices:
  - {id: M1, pins: {gate: 3, drain: 4}}
  - {id: M2, pins: {gate: 5, drain: 6}}
  - {id: M3, pins: {gate: 7, drain: 8}}
  - {id: M4, pins: {gate: 9, drain: 10}}
  - {id: M5, pins: {gate: 11, drain: 12}}
  - {id: M6, pins: {gate: 13, drain: 14}}
  - {id: M7, pins: {gate: 15, drain: 16}}
  - {id: M8, pins: {gate: 17, drain: 18}}
