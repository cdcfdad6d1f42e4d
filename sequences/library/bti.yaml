# Stresses the gate with the channel at 0 V, and fits a power law to the shift of the threshold.
# Read-outs come at logarithmic times, a fraction of a second after the stress: what recovers
# faster than that is not seen. With readout=spot they come within milliseconds, but the computer
# then times the stress, and leaves it on if it dies.
format: 1
name: bti
description: Threshold shift under gate bias (bias temperature instability)
simulated_device: ageing-350nm
mirror: true # written for n-channel; every sign changes for p-channel

parameters:
  stress_vg: {default: 3.3V, description: Gate voltage of the stress}
  vg_start: {default: 0V, description: Lowest gate voltage of a read-out}
  vg_stop: {default: 1.2V, min: vg_start, description: Highest gate voltage of a read-out}
  readout: {default: curve, choices: [curve, spot], description: "A curve after each stress, or one quick reading"}
  spot_vg: {unit: V, description: "Gate voltage of a spot read-out; the fresh VT plus stop_shift if left out"}
  first_time: {default: 1s, description: Stress time of the first read-out}
  duration: {default: 1000s, min: first_time, description: Total stress time}
  per_decade: {default: 3, description: Read-outs in each decade of time}
  recovery: {default: 0s, description: Length of the recovery phase; 0s for none}
  stop_shift: {default: 100mV, description: Stop stressing once VT has moved this far}
  shift: {default: 50mV, description: The shift to give a lifetime for}
  max_current: {default: "min(10mA, device.max_current)", description: Drain compliance}
  bulk_check: {default: 0.3V, min: 0V, description: "Reverse bias that tests the bulk's contact; 0V for no test"}

compliance: {gate: 1uA, drain: max_current, source: max_current, bulk: "min(100uA, max_current)"}

steps:
  - contact_check: {gate_off: vg_start, gate_on: vg_stop}

  - if:
      condition: readout == curve
      then:
        # Every read-out is the same short pattern of points, placed around the threshold before it.
        - locate: {name: survey, gate: {from: vg_start, to: vg_stop}, drain: phit/2}
        - extract: {name: rough, method: gm-id, from: survey, quiet: true}
        - let: {vt: rough.vt}

        # Every shift is measured from the unstressed threshold, so that is read several times.
        - for:
            each: repeat
            in: [1, 2, 3, 4]
            steps:
              - locate: {name: readout, gate: {from: vg_start, to: vg_stop}, drain: phit/2, start: vt}
        - extract: {name: fresh, method: gm-id, from: readout, quiet: true}
        - let: {vt: fresh.vt}

        - for:
            each: t
            from: first_time
            to: duration
            per_decade: per_decade
            until: abs(vt - fresh.vt) > stop_shift
            steps:
              - stress: {gate: stress_vg, until: t}
              - locate: {name: readout, gate: {from: vg_start, to: vg_stop}, drain: phit/2, start: vt}
              - extract: {name: now, method: gm-id, from: readout, quiet: true}
              - let: {vt: now.vt}

        - if:
            condition: recovery > 0s
            then:
              - for:
                  each: t
                  from: min(2 * first_time, recovery)
                  to: recovery
                  per_decade: per_decade
                  steps:
                    - recover: {until: t}
                    - locate: {name: readout, gate: {from: vg_start, to: vg_stop}, drain: phit/2, start: vt}

        - bulk_check: bulk_check
        - extract: {method: stress-power-law, base: gm-id, from: readout, shift: shift}

      else:
        # Each reading becomes a shift through the unstressed curve.
        - sweep: {name: transfer, gate: {from: vg_start, to: vg_stop, points: 121}, drain: phit/2}
        - extract: {name: fresh, method: gm-id, from: transfer, quiet: true}
        - if:
            condition: given(spot_vg)
            then: [let: {vg: spot_vg}]
            else: [let: {vg: "min(fresh.vt + stop_shift, (fresh.vt + vg_stop) / 2)"}]
        # These show the noise of one reading.
        - spot: {name: unstressed, gate: vg, drain: phit/2, integration: short, samples: 20}
        - for:
            each: t
            from: first_time
            to: duration
            per_decade: per_decade
            until: abs(now.shift) > stop_shift
            steps:
              - stress:
                  gate: stress_vg
                  until: t
                  readout: {name: readout, gate: vg, drain: phit/2, integration: short}
              - extract:
                  name: now
                  method: spot-shift
                  base: gm-id
                  from: [transfer, unstressed, readout]
                  quiet: true
        - if:
            condition: recovery > 0s
            then:
              - for:
                  each: t
                  from: min(2 * first_time, recovery)
                  to: recovery
                  per_decade: per_decade
                  steps:
                    - recover: {until: t}
                    - spot: {name: readout, gate: vg, drain: phit/2, integration: short}
        - bulk_check: bulk_check
        - extract: {method: stress-power-law, base: gm-id, from: [transfer, unstressed, readout], shift: shift}
