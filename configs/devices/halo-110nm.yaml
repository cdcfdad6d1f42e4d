# A long channel with a halo pocket at each end, solved as three transistors in series. As Makris and Bucher found,
# the tcr threshold rises once VDS is below 4 phit.
name: halo-110nm
description: Long n-channel transistor of a 110 nm process, with halo implants
polarity: n
width: 10um
length: 10um
tox: 3.45nm
temperature: 27C
limits:
  voltage: 2V
  current: 10mA

model:
  kind: charge-based
  threshold: 340mV # of the channel between the pockets
  slope_factor: 1.2
  mobility: 380 cm2/Vs
  halo:
    length: 50nm
    threshold_rise: 130mV
  dibl: 2 mV/V
  threshold_tempco: -0.9 mV/K
  mobility_exponent: -1.5
  capacitance: 10fF
  junction:
    saturation_current: 1e-18 A
    leakage: 20fA
