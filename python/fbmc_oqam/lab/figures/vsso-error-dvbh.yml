version: 1
title: DVB-H, N = 512, by Doppler
waveform: ofdm_vsso
measure: mse
subcarriers: 512
cluster_spacing: 32
observation_length: 1
symbols: 32
curves:
  vsso, 0.0663: {method: vsso, doppler: 0.0663, basis_size: 2}
  vsvo, 0.0663: {method: vsvo, doppler: 0.0663, basis_size: 2}
  vsso, 0.1326: {method: vsso, doppler: 0.1326, basis_size: 3}
  vsvo, 0.1326: {method: vsvo, doppler: 0.1326, basis_size: 3}
  vsso, 0.1989: {method: vsso, doppler: 0.1989, basis_size: 3}
  vsvo, 0.1989: {method: vsvo, doppler: 0.1989, basis_size: 3}
sweep:
  snr_db: {start: 0, stop: 40, step: 10}
