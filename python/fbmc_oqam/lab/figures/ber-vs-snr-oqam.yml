version: 1
title: QPSK through the real filter banks, 1024 pilots
waveform: oqam
profile: paper
channel: paper
doppler_hz: 70
symbols: 32
min_trials: 60
estimators: [closed_form, perfect, lms, rls, dual_kalman, dual_kalman_smoother]
sweep:
  snr_db: {start: 0, stop: 30, step: 5}
