title: Dual Kalman QPSK on the idealised model, by pilot count
waveform: idealised
profile: paper
trials: 24
estimator: dual_kalman
interpolation: symmetric
estimators: [closed_form, perfect]
curves:
  128 pilots: {pilot_spacing: 16}
  256 pilots: {pilot_spacing: 8}
  512 pilots: {pilot_spacing: 4}
  1024 pilots: {pilot_spacing: 2}
sweep:
  snr_db: {start: 0, stop: 30, step: 5}
