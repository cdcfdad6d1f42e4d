# The station sim with a switch matrix and a temperature controller, so that it needs no operator:
#   vtstation run matching --station sim-rack --device card-350nm
# For a real rack, give a copy a port in place of its simulation.
format: 1
name: sim-rack
description: The sim station with a B2200A switch matrix and a Lake Shore 336 temperature controller

analyzer:
  model: 4156C
  address: 17

lcr:
  model: 4284A
  address: 18
  option_001: true # the DC bias source

matrix:
  model: B2200A # or B2201A, E5250A
  address: 22
  cards: 4 # outputs 1 to 48
  inputs: {SMU1: 1, SMU2: 2, SMU3: 3, SMU4: 4, lcr_shield: 12, lcr_high: 13, lcr_low: 14}
  open: {high: 41, low: 42} # two cables that end in nothing
  short: {high: 43, low: 44} # two that are joined at the card
  probes: {source: 45, drain: 46, gate: 47, bulk: 48} # for a device that has no pins
  settle: 200ms

chuck:
  model: LS336 # or LS335
  address: 12 # or, on USB, port: /dev/ttyUSB1
  heater_range: high
  band: 0.2K
  soak: 10s # a real chuck needs minutes
  timeout: 30min
  # rest: 25C # held after a run; without it the heater is switched off

wiring:
  source: SMU1
  drain: SMU2
  gate: SMU3
  bulk: SMU4

limits:
  voltage: 100V
  current: 100mA
  max_temperature: 175C

simulation:
  adapter: prologix # or ar488
