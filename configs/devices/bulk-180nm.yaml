# The long transistor of Table 4 in Siebel, Schneider and Galup-Montoro (2012), whose VT0 is 386.4 mV.
name: bulk-180nm
description: Long n-channel transistor of a 0.18 µm process, surface-potential model
polarity: n
width: 2um
length: 2um
tox: 4.5nm
temperature: 27C

# A run that could pass these is refused.
limits:
  voltage: 2.5V # between any two terminals
  current: 10mA # at any terminal

# Only the simulator reads the model. A real device's file needs none.
model:
  kind: surface-potential
  doping: 2.3e17 cm^-3
  flat_band: -0.9V
  mobility: 264 cm2/Vs
  threshold_tempco: -0.9 mV/K
  mobility_exponent: -1.5
  capacitance: 2fF
  junction:
    saturation_current: 1e-18 A
    leakage: 2fA
