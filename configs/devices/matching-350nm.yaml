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

devices:
  - id: M01
  - id: M02
  - id: M03
  - id: M04
  - id: M05
  - id: M06
  - id: M07
  - id: M08
  - id: M09
  - id: M10
  - id: M11
  - id: M12
  - id: M13
  - id: M14
  - id: M15
  - id: M16
  - id: M17
  - id: M18
  - id: M19
  - id: M20
