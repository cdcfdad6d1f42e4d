format: 1
name: sim-2636
description: Simulated Keithley 2636B, with the source and the bulk on LO

analyzer:
  model: 2636B
  address: 26

wiring:
  gate: SMU1 # channel A
  drain: SMU2 # channel B
  source: LO # both channels' LO terminals, joined
  bulk: LO

limits:
  voltage: 100V
  current: 100mA

# This key makes the station a simulated one. Calibration errors and faults go under it; none is on.
simulation:
  adapter: prologix # or ar488
