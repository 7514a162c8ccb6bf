title: 64-QAM over ETU at 70 Hz with a known channel, at equal energy for a symbol
profile: default
channel: ETU
modulation: 64qam
estimator: perfect
trials: 400
curves:
  FBMC, 1 tap: {taps: 1}
  FBMC, 5 taps: {taps: 5}
  CP-OFDM, prefix 1/8: {waveform: cp_ofdm, cyclic_prefix: 32, charge_prefix: true}
sweep:
  snr_db: {start: 10, stop: 45, step: 5}
