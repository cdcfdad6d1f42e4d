# One night of monitoring: vtstation monitor run nightly
# Sixty of them on the simulator: vtstation monitor rehearse nightly --device ageing-350nm --out rehearsal
# Files named here are looked for beside this one.
name: nightly
description: The threshold of each device once a night, with an alarm when it drifts

station: sim
sequence: quick-vt
every: 24h   # how often your scheduler runs the plan, so that a missed night shows
wait: 10min  # for a busy bench

devices:
  - device: bulk-350nm
  # A second device on a real bench needs a station file with other SMUs, or else
  # every device needs a command that moves the prober or sets the switch matrix:
  # - device: golden.yaml
  #   reference: true        # it does not age, so it tells station drift from device drift
  #   connect: ./matrix.sh 2

track:
  - parameter: vt
    method: gm-id
    min: -1.5V               # narrow these to your process
    max: 1.5V
    smallest_shift: 2mV      # less than this is never worth an alarm
  - parameter: n             # the slope factor rises with interface traps
    method: gm-id
    smallest_shift: 2%

chart:
  baseline: 20  # good nights
  sigmas: 3
  trend: ewma   # or cusum
  lambda: 0.2

# on_alarm: mail -s "vtstation alarm" lab@example.com
