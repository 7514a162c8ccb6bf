title: QPSK through the real filter banks, 1024 pilots, 15 dB
waveform: oqam
profile: paper
channel: paper
doppler_hz: 70
symbols: 32
trials: 60
snr_db: 15
interpolation: symmetric
estimators: [closed_form, perfect, lms, rls, dual_kalman]
curves:
  lms, step 1: {estimator: lms, step_size: 1, legend: "LMS, with a step of 1"}
  dual_kalman_smoother: {estimator: dual_kalman_smoother, interpolation: adaptive}
sweep:
  doppler_rate: [0.005, 0.01, 0.0167, 0.03, 0.05, 0.075, 0.1]
