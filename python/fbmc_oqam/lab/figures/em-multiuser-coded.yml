title: One of four users, 16-QAM at rate 1/2
waveform: ofdm_em
users: 4
first_pilots: 4
pilots: 4
trials: 30
curves:
  cyclic, code at end: {schedule: cyclic, code: at_end, legend: "Cyclic, code at the end"}
  cyclic, code in loop: {schedule: cyclic, code: in_loop, legend: "Cyclic, code in the loop"}
  helix, code at end: {schedule: helix, code: at_end, legend: "Helix, code at the end"}
  helix, code in loop: {schedule: helix, code: in_loop, legend: "Helix, code in the loop"}
  perfect: {baseline: perfect, code: at_end, legend: Known channel}
sweep:
  snr_db: {start: 5, stop: 21, step: 4}
