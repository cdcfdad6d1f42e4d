# The transistor of bulk-350nm with an edge that turns on early, as beside a shallow trench. The edge carries nearly
# all of the current in weak inversion, so a method that looks there finds the edge's threshold.
name: hump-350nm
description: The transistor of bulk-350nm, with a subthreshold hump
polarity: n
width: 16um
length: 2um
tox: 7.6nm
temperature: 27C
limits:
  voltage: 4V
  current: 20mA

model:
  kind: charge-based
  threshold: 522mV
  specific_current: 0.70uA
  slope_factor: 1.35
  hump:
    share: 0.5%
    threshold_drop: 300mV
  threshold_tempco: -0.9 mV/K
  mobility_exponent: -1.5
  capacitance: 10fF
  junction:
    saturation_current: 1e-18 A
    leakage: 2fA
