title: Idealised model, 1024 pilots, 15 dB, with impulses 20 dB above the noise
waveform: idealised
profile: paper
measure: mse
impulse_db: 20
interpolation: symmetric
estimator: dual_hinf
estimators: [ls, dual_kalman]
curves:
  dual_hinf, bound 1.2: {bound: 1.2, legend: "H-infinity, bound 1.2"}
  dual_hinf, bound 2: {bound: 2, legend: "H-infinity, bound 2"}
  dual_hinf, bound 10: {bound: 10, legend: "H-infinity, bound 10"}
sweep:
  impulse_probability: [0, 0.01, 0.02, 0.05, 0.1]
