# Stresses the gate, and fits a stretched exponential to the shift of the threshold.
# Read-outs come at logarithmic times, a fraction of a second after the stress: what recovers
# faster than that is not seen. With readout=spot they come within milliseconds, but the computer
# then times the stress, and leaves it on if it dies.
format: 1
name: tft-stress
description: Threshold shift of a thin-film transistor under gate bias
simulated_device: asi-tft
mirror: true # written for n-channel; every sign changes for p-channel

parameters:
  stress_vg: {default: 30V, description: Gate voltage of the stress}
  vg_start: {default: 0V, description: First gate voltage}
  vg_stop: {default: 20V, min: vg_start, description: Last gate voltage}
  vg_step: {default: 0.5V, description: Gate step}
  readout: {default: curve, choices: [curve, spot], description: "A curve after each stress, or one quick reading"}
  spot_vg: {unit: V, description: "Gate voltage of a spot read-out; 90 % of the way to vg_stop if left out"}
  first_time: {default: 1s, description: Stress time of the first read-out}
  duration: {default: 10000s, min: first_time, description: Total stress time}
  per_decade: {default: 3, description: Read-outs in each decade of time}
  recovery: {default: 0s, description: Length of the recovery phase; 0s for none}
  stop_shift: {default: 10V, description: Stop stressing once VT has moved this far}
  shift: {default: 2V, description: The shift to give a lifetime for}
  max_current: {default: "min(1mA, device.max_current)", description: Drain compliance}

compliance: {gate: 1uA, drain: max_current, source: max_current, bulk: "min(100uA, max_current)"}

steps:
  - contact_check: {gate_off: vg_start, gate_on: vg_stop, drain: 1V}

  - if:
      condition: readout == curve
      then:
        # The 4145A has one compliance for two terminals that move together.
        - sweep:
            name: readout
            gate: {from: vg_start, to: vg_stop, step: vg_step, compliance: max_current}
            drain: {follow: gate}
            integration: short
        - extract: {name: fresh, method: h-function, from: readout, quiet: true}
        - let: {vt: fresh.vt}

        - for:
            each: t
            from: first_time
            to: duration
            per_decade: per_decade
            until: abs(vt - fresh.vt) > stop_shift
            steps:
              - stress: {gate: stress_vg, until: t}
              - sweep:
                  name: readout
                  gate: {from: vg_start, to: vg_stop, step: vg_step, compliance: max_current}
                  drain: {follow: gate}
                  integration: short
              - extract: {name: now, method: h-function, from: readout, quiet: true}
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
                    - sweep:
                        name: readout
                        gate: {from: vg_start, to: vg_stop, step: vg_step, compliance: max_current}
                        drain: {follow: gate}
                        integration: short

        - extract: {method: stress-stretched, base: h-function, from: readout, shift: shift}

      else:
        # Each reading becomes a shift through the unstressed curve.
        - sweep:
            name: transfer
            gate: {from: vg_start, to: vg_stop, step: vg_step, compliance: max_current}
            drain: {follow: gate}
            integration: medium
        - extract: {name: fresh, method: h-function, from: transfer, quiet: true}
        - if:
            condition: given(spot_vg)
            then: [let: {vg: spot_vg}]
            else: [let: {vg: vg_start + 0.9 * (vg_stop - vg_start)}]
        # These show the noise of one reading.
        - spot: {name: unstressed, gate: vg, drain: vg, integration: short, samples: 20}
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
                  readout: {name: readout, gate: vg, drain: vg, integration: short}
              - extract:
                  name: now
                  method: spot-shift
                  base: h-function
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
                    - spot: {name: readout, gate: vg, drain: vg, integration: short}
        - extract: {method: stress-stretched, base: h-function, from: [transfer, unstressed, readout], shift: shift}
