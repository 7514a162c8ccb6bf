title: Dual Kalman QPSK on the idealised model, 256 pilots
waveform: idealised
profile: paper
trials: 24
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
