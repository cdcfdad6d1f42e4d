format: 1
name: sim
description: Simulated Agilent 4156C analyzer and HP 4284A LCR meter

analyzer:
  model: 4156C
  address: 17

lcr:
  model: 4284A
  address: 18
  option_001: true # the DC bias source

wiring:
  source: SMU1
  drain: SMU2
  gate: SMU3
  bulk: SMU4

limits:
  voltage: 100V
  current: 100mA

# This key makes the station a simulated one. Calibration errors and faults go under it; none is on.
simulation:
  adapter: prologix # or ar488
