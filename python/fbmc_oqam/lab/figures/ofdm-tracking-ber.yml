version: 1
title: Decision-directed QPSK on 52 carriers, Doppler rate 0.097
waveform: ofdm_tracking
curves:
  lms: {method: lms}
  rls: {method: rls}
  ar1: {order: 1}
  ar2: {order: 2}
  ar5: {order: 5}
  ar20: {order: 20}
sweep:
  snr_db: {start: 5, stop: 40, step: 5}
