# The transistor of bulk-350nm with the 1/f noise of a much smaller device. Its threshold wanders during a sweep, so
# the errors of neighbouring points are alike. The seed fixes the wander.
name: flicker-350nm
description: The transistor of bulk-350nm, with 1/f noise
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
  flicker_noise: 0.1mV # rms, in each decade of frequency
  threshold_tempco: -0.9 mV/K
  mobility_exponent: -1.5
  capacitance: 10fF
  junction:
    saturation_current: 1e-18 A
    leakage: 2fA
