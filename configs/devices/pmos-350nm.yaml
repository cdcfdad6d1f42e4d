# The p-channel counterpart of bulk-350nm.
name: pmos-350nm
description: Ideal p-channel transistor of a 0.35 µm process, charge-based model
polarity: p
width: 16um
length: 2um
tox: 7.6nm
temperature: 27C
limits:
  voltage: 4V
  current: 20mA

# A model is written as for an n-channel device, and polarity mirrors it: this VT is -680 mV, and rises with
# temperature.
model:
  kind: charge-based
  threshold: 680mV
  specific_current: 0.24uA
  slope_factor: 1.3
  threshold_tempco: -0.9 mV/K
  mobility_exponent: -1.2
  capacitance: 10fF
  junction:
    saturation_current: 1e-18 A
    leakage: 2fA
