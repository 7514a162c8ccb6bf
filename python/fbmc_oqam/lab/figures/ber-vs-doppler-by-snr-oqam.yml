title: QPSK through the real filter banks, 1024 pilots
waveform: oqam
profile: paper
channel: paper
doppler_hz: 70
symbols: 32
trials: 60
estimator: dual_kalman
interpolation: symmetric
curves:
  closed_form, 5 dB: {snr_db: 5, estimator: closed_form, panel: 5 dB, legend: "Theory, known channel"}
  perfect, 5 dB: {snr_db: 5, estimator: perfect, panel: 5 dB, legend: Known channel}
  5 dB: {snr_db: 5, panel: 5 dB, legend: Dual Kalman filter}
  closed_form, 15 dB: {snr_db: 15, estimator: closed_form, panel: 15 dB, legend: "Theory, known channel"}
  perfect, 15 dB: {snr_db: 15, estimator: perfect, panel: 15 dB, legend: Known channel}
  15 dB: {snr_db: 15, panel: 15 dB, legend: Dual Kalman filter}
  closed_form, 25 dB: {snr_db: 25, estimator: closed_form, panel: 25 dB, legend: "Theory, known channel"}
  perfect, 25 dB: {snr_db: 25, estimator: perfect, panel: 25 dB, legend: Known channel}
  25 dB: {snr_db: 25, panel: 25 dB, legend: Dual Kalman filter}
sweep:
  doppler_rate: [0.005, 0.01, 0.0167, 0.03, 0.05, 0.075, 0.1]
