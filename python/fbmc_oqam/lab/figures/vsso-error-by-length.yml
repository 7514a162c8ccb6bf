title: VSSO, N = 128, Doppler 0.1, by pilots observed in a cluster
waveform: ofdm_vsso
measure: mse
curves:
  vsso, 1: {observation_length: 1, cluster: alternating, panel: Alternating cluster, legend: 1 observed}
  vsso, 3: {observation_length: 3, cluster: alternating, panel: Alternating cluster, legend: 3 observed}
  vsso, 5: {observation_length: 5, cluster: alternating, panel: Alternating cluster, legend: 5 observed}
  vsso, 3, filtered: {smoothed: false, cluster: alternating, panel: Alternating cluster, legend: "3 observed, not smoothed"}
  vsso, 1, impulse: {observation_length: 1, cluster: impulse, panel: Impulse cluster, legend: 1 observed}
  vsso, 3, impulse: {observation_length: 3, cluster: impulse, panel: Impulse cluster, legend: 3 observed}
  vsso, 5, impulse: {observation_length: 5, cluster: impulse, panel: Impulse cluster, legend: 5 observed}
  vsso, 3, filtered, impulse: {smoothed: false, cluster: impulse, panel: Impulse cluster, legend: "3 observed, not smoothed"}
sweep:
  snr_db: {start: 0, stop: 40, step: 10}
