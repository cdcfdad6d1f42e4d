# A template for a real bench. Edit a copy, then test it with 'vtstation doctor --station FILE'.
format: 1
name: bench-ethernet
description: Agilent 4156C through a Prologix GPIB-ETHERNET adapter

# The adapter's address on your network, always with TCP port 1234. Set it here, or give --port.
# port: 192.0.2.10:1234

analyzer:
  model: 4156C
  address: 17 # as set on its front panel

# If there is an HP 4284A on the bus. It leaves the factory at address 17 too, so change one.
# lcr:
#   model: 4284A
#   address: 18
#   cable_length: 1m
#   option_001: true # the DC bias source

# The SMU on each terminal. Leave out a terminal that is not connected.
wiring:
  source: SMU1
  drain: SMU2
  gate: SMU3
  bulk: SMU4

# Where a voltage monitor is wired to a terminal, its reading is used in place of the set voltage.
# monitors:
#   drain: VMU1

# What your fixture and probes can take. The device file has limits too, and the lower ones apply.
limits:
  voltage: 20V # between any two terminals
  current: 20mA # at any terminal
