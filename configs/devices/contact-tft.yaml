# An oxide transistor that follows its power law only over a short stretch: a wide tail bends the curve from below,
# and the contacts from above. The values are typical ones.
name: contact-tft
description: Thin-film transistor with a wide tail and resistive contacts
polarity: n
width: 100um
length: 20um
tox: 100nm
temperature: 27C
limits:
  voltage: 40V
  current: 10mA

model:
  kind: tft
  threshold: 3V
  exponent: 2.3
  gain: 100nA
  swing: 0.8 V/dec
  series_resistance: 10kohm
  off_current: 1pA
  gate_leakage: 1e-17 A
  threshold_tempco: -10 mV/K
  mobility_exponent: 1
  capacitance: 50fF
  overlap_capacitance: 1.7 fF/um
