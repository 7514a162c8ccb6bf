version: 1
title: Dual Kalman QPSK on the idealised model, 256 pilots
waveform: idealised
profile: paper
min_trials: 12
pilot_spacing: 8
estimator: dual_kalman
estimators: [closed_form, perfect]
curves:
  linear: {interpolation: linear}
  spline: {interpolation: spline}
  lowpass: {interpolation: lowpass}
sweep:
  snr_db: {start: 0, stop: 30, step: 5}
