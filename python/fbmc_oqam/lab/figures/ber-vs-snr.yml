title: QPSK on the idealised model, 1024 pilots
waveform: idealised
profile: paper
trials: 24
interpolation: symmetric
estimators: [closed_form, perfect, lms, rls, dual_kalman]
curves:
  lms, step 1: {estimator: lms, step_size: 1, legend: "LMS, with a step of 1"}
  dual_kalman_smoother: {estimator: dual_kalman_smoother, interpolation: adaptive}
sweep:
  snr_db: {start: 0, stop: 30, step: 5}
