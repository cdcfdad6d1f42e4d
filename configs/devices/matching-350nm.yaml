# Twenty transistors drawn alike, after Siebel, Schneider and Galup-Montoro (2012): mean 629 mV, sigma 0.59 %.
name: matching-350nm
description: Twenty matched n-channel transistors of a 0.35 µm process
polarity: n
width: 12um
length: 0.5um
tox: 7.6nm
temperature: 27C
limits:
  voltage: 4V
  current: 20mA

model:
  kind: charge-based
  threshold: 629mV
  specific_current: 2.1uA
  slope_factor: 1.3
  threshold_tempco: -0.9 mV/K
  mobility_exponent: -1.5
  capacitance: 10fF
  junction:
    saturation_current: 1e-18 A
    leakage: 2fA
  # Each id has its own fixed draw. This lot is one whose twenty have the paper's mean and sigma.
  mismatch:
    threshold: 3.7mV
    gain: 0.8%
    lot: 644

pins: {source: 1, bulk: 2, gate: 3} # on a switch matrix; all twenty share these
devices:
  - {id: M01, pins: {drain: 4}}
  - {id: M02, pins: {drain: 5}}
  - {id: M03, pins: {drain: 6}}
  - {id: M04, pins: {drain: 7}}
  - {id: M05, pins: {drain: 8}}
  - {id: M06, pins: {drain: 9}}
  - {id: M07, pins: {drain: 10}}
  - {id: M08, pins: {drain: 11}}
  - {id: M09, pins: {drain: 12}}
  - {id: M10, pins: {drain: 13}}
  - {id: M11, pins: {drain: 14}}
  - {id: M12, pins: {drain: 15}}
  - {id: M13, pins: {drain: 16}}
  - {id: M14, pins: {drain: 17}}
  - {id: M15, pins: {drain: 18}}
  - {id: M16, pins: {drain: 19}}
  - {id: M17, pins: {drain: 20}}
  - {id: M18, pins: {drain: 21}}
  - {id: M19, pins: {drain: 22}}
  - {id: M20, pins: {drain: 23}}
