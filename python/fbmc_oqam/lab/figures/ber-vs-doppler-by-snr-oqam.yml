version: 1
title: Dual Kalman QPSK through the real filter banks, 1024 pilots
waveform: oqam
profile: paper
channel: paper
doppler_hz: 70
symbols: 32
min_trials: 60
estimator: dual_kalman
interpolation: lowpass
curves:
  5 dB: {snr_db: 5}
  perfect, 5 dB: {snr_db: 5, estimator: perfect}
  closed_form, 5 dB: {snr_db: 5, estimator: closed_form}
  15 dB: {snr_db: 15}
  perfect, 15 dB: {snr_db: 15, estimator: perfect}
  closed_form, 15 dB: {snr_db: 15, estimator: closed_form}
  25 dB: {snr_db: 25}
  perfect, 25 dB: {snr_db: 25, estimator: perfect}
  closed_form, 25 dB: {snr_db: 25, estimator: closed_form}
sweep:
  doppler_rate: [0.005, 0.01, 0.0167, 0.03, 0.05, 0.075, 0.1]
