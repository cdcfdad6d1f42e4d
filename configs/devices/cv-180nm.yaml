# The process of bulk-180nm, drawn large for C-V: its oxide has 76.7 pF. The mobility falls as the charge rises, as
# 264 cm2/Vs / (1 + 0.2/V Q / Cox).
name: cv-180nm
description: Large transistor of a 0.18 µm process, for C-V and split C-V
polarity: n
width: 1000um
length: 10um
tox: 4.5nm
temperature: 27C
pins: {source: 1, bulk: 2, gate: 3, drain: 4} # on a switch matrix
limits:
  voltage: 2.5V
  current: 10mA

model:
  kind: surface-potential
  doping: 2.3e17 cm^-3
  flat_band: -0.9V
  mobility: 264 cm2/Vs
  mobility_reduction: 0.2 1/V
  overlap_capacitance: 0.35 fF/um
  gate_leakage: 1pA
  threshold_tempco: -0.9 mV/K
  mobility_exponent: -1.5
  capacitance: 10fF
  junction:
    saturation_current: 1e-18 A
    leakage: 200fA
