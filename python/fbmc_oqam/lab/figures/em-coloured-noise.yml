title: One of four users at 25 dB, by the eigenvectors that are kept
waveform: ofdm_em
users: 4
first_pilots: 4
pilots: 4
measure: mse
snr_db: 25
schedule: helix
trials: 30
curves:
  white: {noise_model: white, legend: The rest as white noise}
  coloured: {noise_model: coloured, legend: The rest as coloured noise}
sweep:
  rank: [3, 4, 5, 6, 7]
