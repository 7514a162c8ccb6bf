title: Filters that are given a wrong noise variance. Idealised model, 1024 pilots, 15 dB
waveform: idealised
profile: paper
measure: mse
interpolation: symmetric
estimator: dual_hinf
known_noise: true
trials: 10
curves:
  dual_kalman, order 2: {estimator: dual_kalman, order: 2, panel: "AR(2)", legend: Kalman}
  dual_hinf, bound 1.2, order 2: {bound: 1.2, order: 2, panel: "AR(2)", legend: "H-infinity, bound 1.2"}
  dual_hinf, bound 2, order 2: {bound: 2, order: 2, panel: "AR(2)", legend: "H-infinity, bound 2"}
  dual_kalman, order 1: {estimator: dual_kalman, order: 1, panel: "AR(1), too low an order", legend: Kalman}
  dual_hinf, bound 1.2, order 1: {bound: 1.2, order: 1, panel: "AR(1), too low an order", legend: "H-infinity, bound 1.2"}
  dual_hinf, bound 2, order 1: {bound: 2, order: 1, panel: "AR(1), too low an order", legend: "H-infinity, bound 2"}
sweep:
  noise_error_db: {start: -15, stop: 15, step: 5}
