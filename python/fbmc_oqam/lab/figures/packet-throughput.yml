title: The packet modem in white noise and over EVA at 70 Hz, 1500-byte packets
waveform: packet
measure: throughput
frames: 1
trials: 40
curves:
  format 1, awgn: {mcs: 16qam-1/2, channel: awgn, panel: White noise, legend: "Format 1, 16-QAM at rate 1/2"}
  format 2, awgn: {mcs: ldpc-16qam-1/2, channel: awgn, panel: White noise, legend: "Format 2, the same"}
  two antennas, awgn: {mcs: ldpc-16qam-1/2, channel: awgn, antennas: 2, panel: White noise, legend: "Format 2, two antennas"}
  format 1, EVA: {mcs: 16qam-1/2, channel: EVA, panel: EVA, legend: "Format 1, 16-QAM at rate 1/2"}
  format 2, EVA: {mcs: ldpc-16qam-1/2, channel: EVA, panel: EVA, legend: "Format 2, the same"}
  two antennas, EVA: {mcs: ldpc-16qam-1/2, channel: EVA, antennas: 2, panel: EVA, legend: "Format 2, two antennas"}
sweep:
  snr_db: {start: 2, stop: 18, step: 2}
