format: 1
id: COOMET.EM-S2
title: Comparison of electrical power (results back-calculated)
kind: supplementary
pilot: UMTS
unit: µW/VA

participants:
  UMTS: {name: Ukrmetrteststandard, country: Ukraine}
  BIM: {name: Bulgarian Institute of Metrology, country: Bulgaria}
  BelGIM: {country: Belarus}

points:
  "1.0": {label: PF 1.0, conditions: {voltage: 120 V, current: 5 A, frequency: 53 Hz, power_factor: "1.0"}}
  "0.5lead": {label: PF 0.5 lead, conditions: {voltage: 120 V, current: 5 A, frequency: 53 Hz, power_factor: "0.5 lead"}}
  "0.5lag": {label: PF 0.5 lag, conditions: {voltage: 120 V, current: 5 A, frequency: 53 Hz, power_factor: "0.5 lag"}}

# The results are not printed. These files are back-calculated from the printed DoEs.
submissions: submissions/*.csv

links:
  # BIM was in both comparisons too, but changed its set-up between them.
  euramet-em-k5.1: {method: weighted-difference, labs: [UMTS]}

report:
  date: 2026-12-20
  recomputation_of: &source "The published paper on linking the results of COOMET.EM-S2 to EURAMET.EM-K5.1, from whose Tables 2 and 3 the results are back-calculated."
  references: [*source]
  decimals: 1
  bilateral: true
