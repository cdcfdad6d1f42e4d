# A transistor that is on with its gate at zero. Only a negative gate holds it off, so it shows whether a program
# switches the drain on before the gate, or the gate off before the drain.
name: depletion-nmos
description: Depletion-mode n-channel transistor, on until its gate is below -2 V
polarity: n
width: 1000um
length: 2um
tox: 50nm
temperature: 27C
limits:
  voltage: 20V
  current: 50mA

model:
  kind: charge-based
  threshold: -2V
  slope_factor: 1.3
  mobility: 500 cm2/Vs
  threshold_tempco: -0.9 mV/K
  mobility_exponent: -1.5
  capacitance: 10fF
  junction:
    saturation_current: 1e-18 A
    leakage: 20fA
