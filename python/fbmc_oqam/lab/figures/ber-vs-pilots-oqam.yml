title: Dual Kalman QPSK through the real filter banks, by pilot count
waveform: oqam
profile: paper
channel: paper
doppler_hz: 70
symbols: 32
trials: 60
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
