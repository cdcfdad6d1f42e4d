# A template for a device on a real bench. Put your own values in place of these.
format: 1
name: my-device
description: What it is, and where it came from
polarity: n # or p

# Optional. The methods that need one of these say so.
# width: 10um
# length: 1um
# tox: 4nm
# temperature: 27C

# A run that could pass these is refused. Take them from the process manual or the data sheet.
limits:
  voltage: 1.3V # between any two terminals
  current: 1mA # at any terminal

# For several devices, list them. Each takes what it leaves out from above.
# devices:
#   - {id: die3-long, length: 10um}
#   - {id: die3-short, length: 180nm}
