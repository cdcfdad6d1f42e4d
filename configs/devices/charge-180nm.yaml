# The process of bulk-180nm in the charge-based model: the first row of Table 4 in Siebel, Schneider and
# Galup-Montoro (2012). The slope factor follows from the doping, and falls as the gate voltage rises.
name: charge-180nm
description: The transistor of bulk-180nm, charge-based model
polarity: n
width: 2um
length: 2um
tox: 4.5nm
temperature: 27C
limits:
  voltage: 2.5V
  current: 10mA

model:
  kind: charge-based
  doping: 2.3e17 cm^-3
  flat_band: -0.9V
  mobility: 264 cm2/Vs
  threshold_tempco: -0.9 mV/K
  mobility_exponent: -1.5
