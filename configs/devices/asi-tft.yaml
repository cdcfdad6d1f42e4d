# The amorphous-silicon transistor of Ortiz-Conde and others (2001): ID = K (VG - VT)^m in saturation. The size,
# threshold, exponent and gain are the paper's; the other values are typical ones.
name: asi-tft
description: Amorphous-silicon thin-film transistor, power-law model
polarity: n
width: 600um
length: 40um
tox: 300nm
temperature: 27C
limits:
  voltage: 40V
  current: 10mA

model:
  kind: tft
  threshold: 3.25V
  exponent: 3.07
  gain: 3.2nA
  swing: 0.3 V/dec
  off_current: 0.1pA
  gate_leakage: 1e-18 A
  threshold_tempco: -10 mV/K
  mobility_exponent: 4 # transport between traps is thermally activated
  capacitance: 50fF
  ageing:
    # 30 V on the gate moves VT by 0.18 V in 1 s and 4 V in 1000 s.
    trapping:
      shift: 8V
      time_constant: 2000s
      exponent: 0.5
      voltage: 30V
      voltage_exponent: 6
      activation_energy: 0.45eV
      recoverable: 30%
      recovery_time: 300s
