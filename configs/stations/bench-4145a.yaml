# A template for a real bench. Edit a copy, then test it with 'vtstation doctor --station FILE'.
format: 1
name: bench-4145a
description: HP 4145A through a USB GPIB adapter

# The serial port of the Prologix or AR488 adapter. Set it here, or give --port.
# On Linux, a name under /dev/serial/by-id stays the same after replugging.
# port: /dev/ttyUSB0
# port: COM3
# baud: 115200

# Its menu page must show HPIB(17,COMMA,EOI). The rear switches that set this are read at power-on.
analyzer:
  model: 4145A
  address: 17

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
