version: 1
title: One of four users, 16-QAM at rate 1/2
waveform: ofdm_em
users: 4
first_pilots: 4
pilots: 4
max_trials: 100
target_errors: 300
curves:
  cyclic, code at end: {schedule: cyclic, code: at_end}
  cyclic, code in loop: {schedule: cyclic, code: in_loop}
  helix, code at end: {schedule: helix, code: at_end}
  helix, code in loop: {schedule: helix, code: in_loop}
  perfect: {baseline: perfect, code: at_end}
sweep:
  snr_db: {start: 5, stop: 25, step: 4}
