title: Dual Kalman QPSK through the real filter banks, 256 pilots
waveform: oqam
profile: paper
channel: paper
doppler_hz: 70
symbols: 32
trials: 60
pilot_spacing: 8
estimator: dual_kalman
estimators: [closed_form, perfect]
curves:
  linear: {interpolation: linear, legend: Linear}
  spline: {interpolation: spline, legend: Spline}
  symmetric: {interpolation: symmetric, legend: "Low-pass, the paper's"}
  lowpass: {interpolation: lowpass, legend: "Low-pass, for late echoes"}
sweep:
  snr_db: {start: 0, stop: 30, step: 5}
