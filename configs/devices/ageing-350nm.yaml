# The transistor of bulk-350nm, made to age. The rates are chosen to show in minutes of stress and weeks of
# monitoring; they describe no real process.
name: ageing-350nm
description: The transistor of bulk-350nm, with BTI, hot-carrier wear and a nightly drift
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
  threshold_tempco: -0.9 mV/K
  mobility_exponent: -1.5
  capacitance: 10fF
  junction:
    saturation_current: 1e-18 A
    leakage: 2fA
  ageing:
    # 3.3 V on the gate moves VT by 8 mV in 1 s and 32 mV in 1000 s.
    bti:
      shift: 8mV
      exponent: 0.2
      voltage: 3.3V
      voltage_exponent: 6
      activation_energy: 0.1eV
      recoverable: 30%
      recovery_time: 10s
    # 1.8 V on the gate and 3.3 V on the drain move VT by 2.5 mV in 1 s and 55 mV in 1000 s.
    hci:
      shift: 2.5mV
      exponent: 0.45
      voltage: 3.3V
      current: 0.85mA
      voltage_exponent: 9
    # Stands for the device's service between measurements.
    drift: 0.15 mV/day
