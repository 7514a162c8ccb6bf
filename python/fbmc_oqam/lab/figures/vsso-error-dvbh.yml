title: DVB-H, N = 512, one pilot observed in an impulse cluster
waveform: ofdm_vsso
measure: mse
trials: 10
subcarriers: 512
cluster_spacing: 32
observation_length: 1
cluster: impulse
symbols: 32
curves:
  vsso, 0.0663: {method: vsso, doppler: 0.0663, basis_size: 2, panel: Doppler 0.0663, legend: VSSO}
  vsvo, 0.0663: {method: vsvo, doppler: 0.0663, basis_size: 2, panel: Doppler 0.0663, legend: VSVO}
  vsso, 0.1326: {method: vsso, doppler: 0.1326, basis_size: 3, panel: Doppler 0.1326, legend: VSSO}
  vsvo, 0.1326: {method: vsvo, doppler: 0.1326, basis_size: 3, panel: Doppler 0.1326, legend: VSVO}
  vsso, 0.1989: {method: vsso, doppler: 0.1989, basis_size: 3, panel: Doppler 0.1989, legend: VSSO}
  vsvo, 0.1989: {method: vsvo, doppler: 0.1989, basis_size: 3, panel: Doppler 0.1989, legend: VSVO}
sweep:
  snr_db: {start: 0, stop: 40, step: 10}
