# Transistors that differ only in length, with the sizes of Kong, Yeow and Yao. In strong inversion their conductance
# is beta Vov / (1 + (theta + beta RT) Vov), so length-series can recover the four settings marked below.
name: ldd-series
description: Seven n-channel LDD transistors, 0.4 to 20 µm long
polarity: n
width: 20um
tox: 10nm
temperature: 27C
limits:
  voltage: 4V
  current: 50mA

model:
  kind: square-law
  threshold: 650mV
  slope_factor: 1.1
  mobility: 480 cm2/Vs # mu0
  length_reduction: 0.1um # delta_l
  mobility_reduction: 0.08 1/V # theta
  series_resistance: 60ohm # rt
  saturation_velocity: 7e4 m/s
  threshold_tempco: -0.9 mV/K
  mobility_exponent: -1.5
  capacitance: 20fF
  junction:
    saturation_current: 1e-18 A
    leakage: 5fA

pins: {source: 1, bulk: 2, gate: 3} # on a switch matrix; they all share these
devices:
  - {id: L0.4, length: 0.4um, pins: {drain: 4}}
  - {id: L0.6, length: 0.6um, pins: {drain: 5}}
  - {id: L0.8, length: 0.8um, pins: {drain: 6}}
  - {id: L1.2, length: 1.2um, pins: {drain: 7}}
  - {id: L2, length: 2um, pins: {drain: 8}}
  - {id: L5, length: 5um, pins: {drain: 9}}
  - {id: L20, length: 20um, pins: {drain: 10}}
