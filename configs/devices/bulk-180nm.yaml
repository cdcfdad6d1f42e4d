name: bulk-180nm
description: Long n-channel transistor of a 0.18 µm process, surface-potential model
polarity: n
width: 2um
length: 2um
tox: 4.5nm
temperature: 27C
limits:
  voltage: 2.5V
  current: 10mA
model:
  kind: surface-potential
