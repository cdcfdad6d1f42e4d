# A transistor whose weak inversion is hard to see. Traps near the band edge make gm/ID near its plateau as ID^0.4,
# as real devices do, and leakage hides the plateau before it is reached. The values describe no real process.
name: leaky-130nm
description: Transistor with a slow plateau of gm/ID, GIDL and junction leakage
polarity: n
width: 10um
length: 1um
tox: 2.8nm
temperature: 27C
limits:
  voltage: 2V
  current: 10mA

model:
  kind: charge-based
  threshold: 400mV
  slope_factor: 1.25
  mobility: 300 cm2/Vs
  tail_states:
    voltage: 25mV
    exponent: 0.4
  gidl:
    current: 300pA # with the drain 1 V above the gate
    steepness: 1.5V
  off_current: 200pA
  threshold_tempco: -0.9 mV/K
  mobility_exponent: -1.5
  capacitance: 10fF
  junction:
    saturation_current: 1e-18 A
    leakage: 2pA
