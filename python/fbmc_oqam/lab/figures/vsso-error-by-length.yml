version: 1
title: N = 128, Doppler 0.1, by pilots observed in a cluster
waveform: ofdm_vsso
measure: mse
curves:
  vsso, 1: {method: vsso, observation_length: 1}
  vsvo, 1: {method: vsvo, observation_length: 1}
  vsso, 3: {method: vsso, observation_length: 3}
  vsvo, 3: {method: vsvo, observation_length: 3}
  vsso, 5: {method: vsso, observation_length: 5}
  vsvo, 5: {method: vsvo, observation_length: 5}
  vsso, 3, filtered: {smoothed: false}
sweep:
  snr_db: {start: 0, stop: 40, step: 5}
