# A TFT on a thick oxide, which is swept past the 40 V at which an open interlock shuts an analyzer down.
name: high-voltage-tft
polarity: n
width: 600um
length: 40um
temperature: 27C
limits: {voltage: 80V, current: 10mA}
model: {kind: tft, threshold: 10V, exponent: 2.4, gain: 3nA, swing: 0.8 V/dec, off_current: 0.1pA, capacitance: 50fF}
