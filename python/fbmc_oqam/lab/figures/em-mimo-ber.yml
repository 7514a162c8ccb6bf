title: Alamouti 2x2, transmit correlation 0.8, 16-QAM at rate 1/2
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
transmit_correlation: 0.8
curves:
  pilots_only: {schedule: pilots_only, legend: Pilots only}
  forward: {schedule: forward, legend: Forward only}
  cyclic: {schedule: cyclic, legend: Cyclic}
  helix: {schedule: helix, legend: Helix}
  perfect: {baseline: perfect, legend: Known channel}
sweep:
  snr_db: [4, 6, 8, 10]
