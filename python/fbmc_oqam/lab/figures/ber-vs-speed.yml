title: 16-QAM on the default profile over ETU, 25 dB
profile: default
channel: ETU
modulation: 16qam
snr_db: 25
symbols: 256
trials: 150
estimators: [perfect, lmmse, dual_kalman_smoother]
sweep:
  doppler_hz: [5, 70, 150, 300, 500, 750, 1000]
