version: 1
title: QPSK on the idealised model, 1024 pilots, 15 dB
waveform: idealised
profile: paper
min_trials: 12
snr_db: 15
estimators: [closed_form, perfect, lms, rls, dual_kalman, dual_kalman_smoother]
sweep:
  doppler_rate: [0.005, 0.01, 0.0167, 0.03, 0.05, 0.075, 0.1]
