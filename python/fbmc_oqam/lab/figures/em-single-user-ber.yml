version: 1
title: One user, 16 pilots, uncoded 16-QAM
waveform: ofdm_em
max_trials: 100
curves:
  pilots_only: {schedule: pilots_only}
  forward: {schedule: forward}
  cyclic: {schedule: cyclic}
  helix: {schedule: helix}
  perfect: {baseline: perfect}
sweep:
  snr_db: {start: 5, stop: 35, step: 5}
