# A depletion device with every kind of limit. It draws its whole compliance if its drain is on while its gate is not.
name: delicate
polarity: n
width: 1000um
length: 2um
tox: 50nm
temperature: 27C
limits: {voltage: 12V, current: 20mA, power: 250mW, slew: 10V/s}
model: {kind: charge-based, threshold: -2V, slope_factor: 1.3, mobility: 500 cm2/Vs, capacitance: 10fF}
