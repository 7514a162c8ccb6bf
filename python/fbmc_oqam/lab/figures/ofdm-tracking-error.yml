title: Error of the predicted channel, Doppler rate 0.097
waveform: ofdm_tracking
measure: mse
trials: 10
curves:
  lms: {method: lms, legend: LMS, panel: Own decisions}
  lms, step 1.5: {method: lms, step_size: 1.5, legend: "LMS, with a step of 1.5", panel: Own decisions}
  rls: {method: rls, legend: RLS, panel: Own decisions}
  ar1: {order: 1, legend: "Dual Kalman, AR(1)", panel: Own decisions}
  ar2: {order: 2, legend: "Dual Kalman, AR(2)", panel: Own decisions}
  ar5: {order: 5, legend: "Dual Kalman, AR(5)", panel: Own decisions}
  ar20: {order: 20, legend: "Dual Kalman, AR(20)", panel: Own decisions}
  lms, correct decisions: {method: lms, legend: LMS, baseline: correct_decisions, panel: Given correct decisions}
  lms, step 1.5, correct decisions: {method: lms, step_size: 1.5, legend: "LMS, with a step of 1.5", baseline: correct_decisions, panel: Given correct decisions}
  rls, correct decisions: {method: rls, legend: RLS, baseline: correct_decisions, panel: Given correct decisions}
  ar1, correct decisions: {order: 1, legend: "Dual Kalman, AR(1)", baseline: correct_decisions, panel: Given correct decisions}
  ar2, correct decisions: {order: 2, legend: "Dual Kalman, AR(2)", baseline: correct_decisions, panel: Given correct decisions}
  ar5, correct decisions: {order: 5, legend: "Dual Kalman, AR(5)", baseline: correct_decisions, panel: Given correct decisions}
  ar20, correct decisions: {order: 20, legend: "Dual Kalman, AR(20)", baseline: correct_decisions, panel: Given correct decisions}
sweep:
  snr_db: {start: 5, stop: 40, step: 5}
