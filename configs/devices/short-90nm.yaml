# A short channel. As Siebel, Schneider and Galup-Montoro (2012) found, its second-order effects move the methods that
# work at VDS = phit/2 by about 1 mV, and constant current, which works in saturation, by tens of millivolts.
name: short-90nm
description: Short n-channel transistor of a 90 nm process, with DIBL, CLM and velocity saturation
polarity: n
width: 1um
length: 100nm
tox: 2.4nm
temperature: 27C
limits:
  voltage: 2V
  current: 10mA

model:
  kind: charge-based
  threshold: 420mV
  slope_factor: 1.35
  mobility: 180 cm2/Vs
  length_reduction: 20nm
  # The second-order effects.
  dibl: 55 mV/V
  early_voltage: 3V
  saturation_velocity: 1e5 m/s
  series_resistance: 30ohm
  threshold_tempco: -0.9 mV/K
  mobility_exponent: -1.5
  gate_leakage: 0.2pA
  capacitance: 1fF
  junction:
    saturation_current: 1e-18 A
    leakage: 20fA
