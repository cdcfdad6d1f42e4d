# Finds the transition coarsely, then reads only on the peak of gm/ID and around the threshold,
# until the uncertainty is met. The criterion is that of gm-id. It names an open or a short
# itself, so it needs no contact check.
format: 1
name: quick-vt
description: The gm-id threshold in a fraction of the bench time
simulated_device: bulk-180nm
mirror: true # written for n-channel; every sign changes for p-channel

parameters:
  vg_start: {default: 0V, description: Lowest gate voltage allowed}
  vg_stop: {default: 1.2V, min: vg_start, description: Highest gate voltage allowed}
  vds: {default: phit/2, min: 1mV, description: Drain voltage}
  uncertainty: {default: 0.5mV, description: Standard uncertainty to reach}
  timeout: {default: 30s, description: The most time to spend on reaching it}
  previous_vt: {unit: V, description: "An earlier threshold to start from, as for n-channel"}
  max_current: {default: "min(10mA, device.max_current)", description: Drain compliance}
  bulk_check: {default: 0.3V, min: 0V, description: "Reverse bias that tests the bulk's contact; 0V for no test"}
  vt_min: {unit: V, description: "Lowest VT that passes, with its real sign"}
  vt_max: {unit: V, description: "Highest VT that passes, with its real sign"}

compliance: {gate: 1uA, drain: max_current, source: max_current, bulk: "min(100uA, max_current)"}

steps:
  - locate:
      name: transfer
      gate: {from: vg_start, to: vg_stop}
      drain: vds
      start: previous_vt
      uncertainty: uncertainty
      timeout: timeout
  - bulk_check: bulk_check
  - extract:
      method: gm-id
      from: transfer
      limits: {vt: {min: vt_min, max: vt_max}}
