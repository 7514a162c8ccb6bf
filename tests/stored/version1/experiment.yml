version: 1
profile: profile.yml
estimators: [dual_kalman]
sweep: {snr_db: [10]}
max_trials: 3
