version: 1
title: Alamouti 2x2, transmit correlation 0.8, 16-QAM at rate 1/2
waveform: ofdm_em
transmit_antennas: 2
receive_antennas: 2
code: in_loop
iterations: 2
frames: 2
target_errors: 500
max_trials: 100
channel_taps: 16
memory: 0.8
pilots: 12
transmit_correlation: 0.8
curves:
  pilots_only: {schedule: pilots_only}
  forward: {schedule: forward}
  cyclic: {schedule: cyclic}
  helix: {schedule: helix}
  perfect: {baseline: perfect}
sweep:
  snr_db: {start: 2, stop: 12, step: 2}
