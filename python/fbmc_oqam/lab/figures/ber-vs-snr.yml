version: 1
title: QPSK on the idealised model, 1024 pilots
waveform: idealised
profile: paper
min_trials: 12
estimators: [closed_form, perfect, lms, rls, dual_kalman, dual_kalman_smoother]
sweep:
  snr_db: {start: 0, stop: 30, step: 5}
