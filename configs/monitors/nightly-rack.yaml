# Eight devices at two temperatures, with nobody there: vtstation monitor run nightly-rack
# The plan nightly explains the keys that are left out here.
name: nightly-rack
description: Every device of a probe card at two temperatures, through a switch matrix

station: sim-rack
temperatures: [27C, 85C]

devices:
  - {device: card-350nm, all: true}

track:
  - parameter: vt
    min: 0.2V
    max: 0.8V
    smallest_shift: 2mV
    tempco: -0.9mV/K # corrects each value from the measured temperature to the one asked for
