title: Alamouti 2x2 by transmit correlation, 16-QAM at rate 1/2
waveform: ofdm_em
transmit_antennas: 2
receive_antennas: 2
code: in_loop
iterations: 2
frames: 2
trials: 200
channel_taps: 16
memory: 0.8
pilots: 12
curves:
  forward, correlation 0: {schedule: forward, transmit_correlation: 0, panel: Forward only, legend: Correlation 0}
  forward, correlation 0.8: {schedule: forward, transmit_correlation: 0.8, panel: Forward only, legend: Correlation 0.8}
  cyclic, correlation 0: {schedule: cyclic, transmit_correlation: 0, panel: Cyclic, legend: Correlation 0}
  cyclic, correlation 0.8: {schedule: cyclic, transmit_correlation: 0.8, panel: Cyclic, legend: Correlation 0.8}
sweep:
  snr_db: [4, 6, 8, 10]
