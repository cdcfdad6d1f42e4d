# A p-channel counterpart of asi-tft, with typical values. Polarity mirrors the model, so VT is -2.5 V.
name: organic-tft
description: Organic p-channel thin-film transistor, power-law model
polarity: p
width: 1000um
length: 50um
tox: 200nm
temperature: 27C
limits:
  voltage: 40V
  current: 10mA

model:
  kind: tft
  threshold: 2.5V
  exponent: 2.4
  gain: 12nA
  swing: 0.35 V/dec
  off_current: 0.5pA
  gate_leakage: 1e-17 A
  threshold_tempco: -15 mV/K
  mobility_exponent: 3
  capacitance: 100fF
  ageing:
    trapping:
      shift: 6V
      time_constant: 3000s
      exponent: 0.4
      voltage: 30V
      voltage_exponent: 7
      activation_energy: 0.25eV
      recoverable: 50%
      recovery_time: 300s
