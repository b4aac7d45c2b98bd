format: 1
id: CCEM-K5
title: Comparison of 50/60 Hz power
pilot: NIST
unit: µW/VA

participants:
  NIST: {name: National Institute of Standards and Technology, country: United States}
  CSIRO-NML: {name: CSIRO National Measurement Laboratory, country: Australia}
  NPL: {name: National Physical Laboratory, country: United Kingdom}
  IEN: {name: Istituto Elettrotecnico Nazionale, country: Italy}
  INTI: {name: Instituto Nacional de Tecnología Industrial, country: Argentina}
  VNIIM: {name: D. I. Mendeleev Institute of Metrology, country: Russia}
  NRC: {name: National Research Council, country: Canada}
  PSB: {name: Productivity and Standards Board, country: Singapore}
  PTB: {name: Physikalisch-Technische Bundesanstalt, country: Germany}
  INMETRO: {name: "Instituto Nacional de Metrologia, Normalização e Qualidade Industrial", country: Brazil}
  CENAM: {name: Centro Nacional de Metrología, country: Mexico}
  NIM: {name: National Institute of Metrology, country: China}
  MSL: {name: Measurement Standards Laboratory, country: New Zealand}
  CSIR-NML: {name: CSIR National Measurement Laboratory, country: South Africa}
  SP: {name: Swedish National Research and Testing Institute, country: Sweden, aliases: [RISE]}

points:
  "1.0": {label: PF 1.0, conditions: {voltage: 120 V, current: 5 A, frequency: 53 Hz, power_factor: "1.0"}}
  "0.5lead": {label: PF 0.5 lead, conditions: {voltage: 120 V, current: 5 A, frequency: 53 Hz, power_factor: "0.5 lead"}}
  "0.5lag": {label: PF 0.5 lag, conditions: {voltage: 120 V, current: 5 A, frequency: 53 Hz, power_factor: "0.5 lag"}}
  "0lead": {label: PF 0 lead, conditions: {voltage: 120 V, current: 5 A, frequency: 53 Hz, power_factor: "0 lead"}}
  "0lag": {label: PF 0 lag, conditions: {voltage: 120 V, current: 5 A, frequency: 53 Hz, power_factor: "0 lag"}}

submissions: submissions/*.csv

# Only the degrees of equivalence are at hand, and the reference value at three points.
degrees_of_equivalence:
  reference: {value: {"1.0": 7, 0.5lead: -1, 0.5lag: -1}, U: 5, k: 2}

report:
  date: 2026-12-20
  recomputation_of: &source "Final report, CCEM-K5 Comparison of 50/60 Hz power. NIST, June 2002; as quoted in the link reports of SIM.EM-K5 and EURAMET.EM-K5.1."
  references: [*source]
  decimals: 1
