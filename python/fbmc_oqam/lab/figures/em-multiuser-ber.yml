version: 1
title: One of four users, 4 pilots each, uncoded 16-QAM
waveform: ofdm_em
users: 4
first_pilots: 4
pilots: 4
max_trials: 100
curves:
  pilots_only: {schedule: pilots_only}
  forward: {schedule: forward}
  cyclic: {schedule: cyclic}
  helix: {schedule: helix}
  perfect: {baseline: perfect}
sweep:
  snr_db: {start: 5, stop: 35, step: 5}
