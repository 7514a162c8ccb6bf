version: 1
title: N = 128, Doppler 0.1, three pilots observed in a cluster
waveform: ofdm_vsso
measure: mse
curves:
  vsso: {method: vsso}
  vsvo: {method: vsvo}
  lmmse: {method: lmmse, cluster: impulse}
sweep:
  snr_db: {start: 0, stop: 40, step: 5}
