title: 16-QAM over EVA at 300 Hz, by pilot scheme
profile: default
channel: EVA
doppler_hz: 300
modulation: 16qam
symbols: 512
trials: 30
# Each panel's known channel has the scheme that leaves the most power to the data.
curves:
  perfect: {estimator: perfect, panel: Comb, legend: Known channel}
  comb: {pilot_pattern: comb, panel: Comb, legend: Comb}
  perfect, block: {estimator: perfect, pilot_pattern: block, cancellation: two_auxiliary, panel: Block, legend: Known channel}
  block, one auxiliary: {pilot_pattern: block, cancellation: one_auxiliary, panel: Block, legend: One auxiliary}
  block, two auxiliary: {pilot_pattern: block, cancellation: two_auxiliary, panel: Block, legend: Two auxiliary}
  block, spreading: {pilot_pattern: block, cancellation: spreading, panel: Block, legend: Spreading}
  perfect, rectangular: {estimator: perfect, pilot_pattern: rectangular, cancellation: two_auxiliary, panel: Rectangular, legend: Known channel}
  rectangular, one auxiliary: {pilot_pattern: rectangular, cancellation: one_auxiliary, panel: Rectangular, legend: One auxiliary}
  rectangular, two auxiliary: {pilot_pattern: rectangular, cancellation: two_auxiliary, panel: Rectangular, legend: Two auxiliary}
  rectangular, spreading: {pilot_pattern: rectangular, cancellation: spreading, panel: Rectangular, legend: Spreading}
  perfect, scattered: {estimator: perfect, pilot_pattern: scattered, cancellation: two_auxiliary, panel: Scattered, legend: Known channel}
  scattered, one auxiliary: {pilot_pattern: scattered, cancellation: one_auxiliary, panel: Scattered, legend: One auxiliary}
  scattered, two auxiliary: {pilot_pattern: scattered, cancellation: two_auxiliary, panel: Scattered, legend: Two auxiliary}
  scattered, spreading: {pilot_pattern: scattered, cancellation: spreading, panel: Scattered, legend: Spreading}
  perfect, every 2nd: {estimator: perfect, pilot_pattern: rectangular, cancellation: spreading, pilot_spacing: 2, panel: "Rectangular, spacing 2", legend: Known channel}
  rectangular, one auxiliary, every 2nd: {pilot_pattern: rectangular, cancellation: one_auxiliary, pilot_spacing: 2, panel: "Rectangular, spacing 2", legend: One auxiliary}
  rectangular, spreading, every 2nd: {pilot_pattern: rectangular, cancellation: spreading, pilot_spacing: 2, panel: "Rectangular, spacing 2", legend: Spreading}
  perfect, preambles: {estimator: perfect, pilot_pattern: iam_r, panel: Preambles, legend: Known channel}
  pop: {pilot_pattern: pop, panel: Preambles, legend: POP}
  iam_r: {pilot_pattern: iam_r, panel: Preambles, legend: IAM-R}
  iam_c: {pilot_pattern: iam_c, panel: Preambles, legend: IAM-C}
  e_iam_c: {pilot_pattern: e_iam_c, panel: Preambles, legend: E-IAM-C}
sweep:
  snr_db: {start: 20, stop: 35, step: 5}
