title: One of four users, 4 pilots each, uncoded 16-QAM
waveform: ofdm_em
users: 4
first_pilots: 4
pilots: 4
trials: 30
curves:
  pilots_only: {schedule: pilots_only, legend: Pilots only}
  em_ls: {schedule: em_ls, legend: EM least squares, panel: Starting from the pilots}
  forward: {schedule: forward, legend: Forward only, panel: Starting from the pilots}
  cyclic: {schedule: cyclic, legend: Cyclic, panel: Starting from the pilots}
  helix: {schedule: helix, legend: Helix, panel: Starting from the pilots}
  forward, most certain first: {schedule: forward, legend: Forward only, start: most_certain, panel: Most certain carrier first}
  cyclic, most certain first: {schedule: cyclic, legend: Cyclic, start: most_certain, panel: Most certain carrier first}
  helix, most certain first: {schedule: helix, legend: Helix, start: most_certain, panel: Most certain carrier first}
  perfect: {baseline: perfect, legend: Known channel}
sweep:
  snr_db: {start: 5, stop: 35, step: 5}
