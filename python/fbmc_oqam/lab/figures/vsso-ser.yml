version: 1
title: DVB-H at 100 km/h, QPSK
waveform: ofdm_vsso
measure: ser
doppler: 0.0663
target_errors: 500
max_trials: 100
subcarriers: 512
cluster_spacing: 32
observation_length: 1
symbols: 32
curves:
  vsso: {method: vsso}
  lmmse: {method: lmmse, cluster: impulse, observation_length: 3}
  one tap, true channel: {baseline: one_tap}
  perfect: {baseline: perfect}
sweep:
  snr_db: {start: 0, stop: 40, step: 5}
