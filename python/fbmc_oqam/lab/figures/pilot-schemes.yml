version: 1
title: 16-QAM over EVA at 300 Hz, by pilot scheme
profile: default
channel: EVA
doppler_hz: 300
modulation: 16qam
symbols: 512
min_trials: 30
curves:
  perfect: {estimator: perfect}
  comb: {pilot_pattern: comb}
  block, one auxiliary: {pilot_pattern: block, cancellation: one_auxiliary}
  block, two auxiliary: {pilot_pattern: block, cancellation: two_auxiliary}
  block, spreading: {pilot_pattern: block, cancellation: spreading}
  rectangular, one auxiliary: {pilot_pattern: rectangular, cancellation: one_auxiliary}
  rectangular, two auxiliary: {pilot_pattern: rectangular, cancellation: two_auxiliary}
  rectangular, spreading: {pilot_pattern: rectangular, cancellation: spreading}
  scattered, one auxiliary: {pilot_pattern: scattered, cancellation: one_auxiliary}
  scattered, two auxiliary: {pilot_pattern: scattered, cancellation: two_auxiliary}
  scattered, spreading: {pilot_pattern: scattered, cancellation: spreading}
  rectangular, one auxiliary, every 2nd: {pilot_pattern: rectangular, cancellation: one_auxiliary, pilot_spacing: 2}
  rectangular, spreading, every 2nd: {pilot_pattern: rectangular, cancellation: spreading, pilot_spacing: 2}
  pop: {pilot_pattern: pop}
  iam_r: {pilot_pattern: iam_r}
  iam_c: {pilot_pattern: iam_c}
  e_iam_c: {pilot_pattern: e_iam_c}
sweep:
  snr_db: {start: 20, stop: 35, step: 5}
