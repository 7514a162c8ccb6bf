title: Alamouti 2x2 against EM-MMSE, by pilots in the first block and in later ones
waveform: ofdm_em
transmit_antennas: 2
receive_antennas: 2
code: in_loop
iterations: 2
frames: 2
trials: 60
channel_taps: 8
memory: 0.985
curves:
  em_mmse, 16 and 0: {schedule: em_mmse, pilots: 0, legend: "EM-MMSE, 16 and 0"}
  cyclic, 16 and 0: {pilots: 0, legend: "Cyclic, 16 and 0"}
  em_mmse, 26 and 0: {schedule: em_mmse, first_pilots: 26, pilots: 0, legend: "EM-MMSE, 26 and 0"}
  cyclic, 16 and 2: {pilots: 2, legend: "Cyclic, 16 and 2"}
  perfect: {baseline: perfect, pilots: 0, legend: Known channel}
sweep:
  snr_db: [2, 4, 6]
