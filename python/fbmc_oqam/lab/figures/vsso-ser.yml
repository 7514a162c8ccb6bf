title: DVB-H at 100 km/h, QPSK, by the pilots in a cluster
waveform: ofdm_vsso
measure: ser
doppler: 0.0663
trials: 100
subcarriers: 512
cluster_spacing: 32
observation_length: 1
cluster: impulse
symbols: 32
curves:
  vsso, alternating: {cluster: alternating, legend: "VSSO, 3 alternating"}
  vsso: {legend: "VSSO, impulse of 3"}
  lmmse: {method: lmmse, observation_length: 3, legend: "LMMSE, impulse of 5"}
  perfect: {baseline: perfect, legend: Known channel}
sweep:
  snr_db: [10, 20, 30, 40]
