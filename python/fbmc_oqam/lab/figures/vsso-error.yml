title: N = 128, Doppler 0.1, three pilots observed in a cluster
waveform: ofdm_vsso
measure: mse
curves:
  vsso: {method: vsso, cluster: alternating, panel: Alternating cluster, legend: VSSO}
  vsvo: {method: vsvo, cluster: alternating, panel: Alternating cluster, legend: VSVO}
  lmmse, alternating: {method: lmmse, cluster: alternating, panel: Alternating cluster, legend: LMMSE}
  vsso, impulse: {method: vsso, cluster: impulse, panel: Impulse cluster, legend: VSSO}
  vsvo, impulse: {method: vsvo, cluster: impulse, panel: Impulse cluster, legend: VSVO}
  lmmse: {method: lmmse, cluster: impulse, panel: Impulse cluster, legend: LMMSE}
sweep:
  snr_db: {start: 0, stop: 40, step: 10}
