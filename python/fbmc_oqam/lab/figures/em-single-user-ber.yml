title: One user, 16 pilots, uncoded 16-QAM
waveform: ofdm_em
trials: 30
curves:
  pilots_only: {schedule: pilots_only, legend: Pilots only}
  em_ls: {schedule: em_ls, legend: EM least squares}
  forward: {schedule: forward, legend: Forward only}
  cyclic: {schedule: cyclic, legend: Cyclic}
  helix: {schedule: helix, legend: Helix}
  perfect: {baseline: perfect, legend: Known channel}
sweep:
  snr_db: {start: 5, stop: 35, step: 5}
