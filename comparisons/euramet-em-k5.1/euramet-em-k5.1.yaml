format: 1
id: EURAMET.EM-K5.1
title: Comparison of 50/60 Hz power
pilot: UME
unit: µW/VA

participants:
  PTB: {name: Physikalisch-Technische Bundesanstalt, country: Germany}
  UME: {name: Ulusal Metroloji Enstitüsü, country: Turkey, aliases: [TUBITAK]}
  BIM: {name: Bulgarian Institute of Metrology, country: Bulgaria}
  SMU: {name: Slovenský Metrologický Ústav, country: Slovakia}
  OMH: {country: Hungary}
  INM: {name: Institutul Național de Metrologie, country: Romania}
  DMDM: {country: Serbia}
  MIKES: {country: Finland}
  VSL: {country: Netherlands}
  NPLI: {country: India}
  LNE: {name: Laboratoire National de Métrologie et d’Essais, country: France}
  UMTS: {name: Ukrmetrteststandard, country: Ukraine}

points:
  "1.0": {label: PF 1.0, conditions: {voltage: 120 V, current: 5 A, frequency: 53 Hz, power_factor: "1.0"}}
  "0.5lead": {label: PF 0.5 lead, conditions: {voltage: 120 V, current: 5 A, frequency: 53 Hz, power_factor: "0.5 lead"}}
  "0.5lag": {label: PF 0.5 lag, conditions: {voltage: 120 V, current: 5 A, frequency: 53 Hz, power_factor: "0.5 lag"}}
  "0lead": {label: PF 0 lead, conditions: {voltage: 120 V, current: 5 A, frequency: 53 Hz, power_factor: "0 lead"}}
  "0lag": {label: PF 0 lag, conditions: {voltage: 120 V, current: 5 A, frequency: 53 Hz, power_factor: "0 lag"}}

submissions: submissions/*.csv

degrees_of_equivalence:
  reference:
    value: {"1.0": -1.5, 0.5lead: -0.5, 0.5lag: 0.0}
    u: {"1.0": 3.0, 0.5lead: 3.2, 0.5lag: 3.2}
  transfer: {U: {"1.0": 7.1, 0.5lead: 3.9, 0.5lag: 3.3, 0lead: 3.3, 0lag: 1.6}, k: 2}
  # As published, a pair adds the two U(D), although u_lab is known.
  pairs: doe

links:
  ccem-k5:
    method: weighted-difference
    labs: [PTB]
    reproducibility: {U: {"1.0": 2.8, 0.5lead: 1.6, 0.5lag: 1.4, 0lead: 1.2, 0lag: 0.7}, k: 2}
    own_uncertainty: laboratory
    terms:
      Reference value of CCEM-K5: {U: {"1.0": 6.4, 0.5lead: 6.7, 0.5lag: 6.6, 0lead: 6.3, 0lag: 6.1}, k: 2}
    parent_transfer: {U: 3.6, k: 2}

report:
  date: 2026-12-20
  recomputation_of: &source "Link between CCEM-K5 and EURAMET.EM-K5.1 (EURAMET project 687)."
  references: [*source]
  decimals: 1
  linked_bilateral: all
