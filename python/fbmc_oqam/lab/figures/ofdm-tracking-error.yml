version: 1
title: Error of the predicted channel, Doppler rate 0.097
waveform: ofdm_tracking
measure: mse
curves:
  lms: {method: lms}
  rls: {method: rls}
  ar1: {order: 1}
  ar2: {order: 2}
  ar5: {order: 5}
  ar20: {order: 20}
sweep:
  snr_db: {start: 5, stop: 40, step: 5}
