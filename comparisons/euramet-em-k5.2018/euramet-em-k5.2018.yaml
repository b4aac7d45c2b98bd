format: 1
id: EURAMET.EM-K5.2018
title: Comparison of 50/60 Hz power
pilot: PTB
unit: µW/VA

participants:
  PTB: {name: Physikalisch-Technische Bundesanstalt, country: Germany}
  GUM: {name: Główny Urząd Miar, country: Poland}
  CMI: {name: Český Metrologický Institut, country: Czech Republic}
  SMU: {name: Slovenský Metrologický Ústav, country: Slovakia}
  BEV: {name: Bundesamt für Eich- und Vermessungswesen, country: Austria}
  INM: {name: Institutul Național de Metrologie, country: Romania}
  TUBITAK: {name: TÜBİTAK Ulusal Metroloji Enstitüsü, country: Turkey, aliases: [UME]}
  SIQ: {name: Slovenian Institute of Quality and Metrology, country: Slovenia, aliases: [MIRS/SIQ]}
  INRIM: {name: Istituto Nazionale di Ricerca Metrologica, country: Italy}
  BIM: {name: Bulgarian Institute of Metrology, country: Bulgaria}
  EIM: {name: Hellenic Institute of Metrology, country: Greece}
  UMTS: {name: Ukrmetrteststandard, country: Ukraine}
  Trescal: {name: Trescal Denmark, country: Denmark}
  RISE: {name: Research Institutes of Sweden, country: Sweden, aliases: [SP]}
  VTT: {name: VTT Centre for Metrology MIKES, country: Finland, aliases: [MIKES]}
  Metrosert: {name: AS Metrosert, country: Estonia}
  VSL: {name: VSL B.V., country: Netherlands, note: Coordinator.}
  JV: {name: Justervesenet, country: Norway}
  METAS: {name: Federal Institute of Metrology, country: Switzerland}
  CEM: {name: Centro Español de Metrología, country: Spain}
  LNE: {name: Laboratoire National de Métrologie et d’Essais, country: France}
  NPL: {name: National Physical Laboratory, country: United Kingdom}

loops:
  A: {standard: RD-22-332S no. 207172, description: Provided by PTB}
  B: {standard: RD-22-332S no. 208014, description: Provided by VSL}

points:
  120V-1.0:
    {label: "120 V, PF 1.0",
     conditions: {voltage: 120 V, current: 5 A, frequency: 53 Hz, power_factor: "1.0"}}
  120V-0.5lead:
    {label: "120 V, PF 0.5 lead",
     conditions: {voltage: 120 V, current: 5 A, frequency: 53 Hz, power_factor: "0.5 lead"}}
  120V-0lead:
    {label: "120 V, PF 0 lead",
     conditions: {voltage: 120 V, current: 5 A, frequency: 53 Hz, power_factor: "0 lead"}}
  120V-0.5lag:
    {label: "120 V, PF 0.5 lag",
     conditions: {voltage: 120 V, current: 5 A, frequency: 53 Hz, power_factor: "0.5 lag"}}
  120V-0lag:
    {label: "120 V, PF 0 lag",
     conditions: {voltage: 120 V, current: 5 A, frequency: 53 Hz, power_factor: "0 lag"}}
  240V-1.0:
    {label: "240 V, PF 1.0",
     conditions: {voltage: 240 V, current: 5 A, frequency: 53 Hz, power_factor: "1.0"}}
  240V-0.5lead:
    {label: "240 V, PF 0.5 lead",
     conditions: {voltage: 240 V, current: 5 A, frequency: 53 Hz, power_factor: "0.5 lead"}}
  240V-0lead:
    {label: "240 V, PF 0 lead",
     conditions: {voltage: 240 V, current: 5 A, frequency: 53 Hz, power_factor: "0 lead"}}
  240V-0.5lag:
    {label: "240 V, PF 0.5 lag",
     conditions: {voltage: 240 V, current: 5 A, frequency: 53 Hz, power_factor: "0.5 lag"}}
  240V-0lag:
    {label: "240 V, PF 0 lag",
     conditions: {voltage: 240 V, current: 5 A, frequency: 53 Hz, power_factor: "0 lag"}}

schedule:
  - {lab: PTB, loop: "A", end: 2019-02-04}
  - {lab: GUM, loop: "A", start: 2019-02-04, end: 2019-02-28}
  - {lab: PTB, loop: "A", start: 2019-03-04, end: 2019-03-08}
  - {lab: CMI, loop: "A", start: 2019-03-15, end: 2019-04-16}
  - {lab: SMU, loop: "A", start: 2019-04-16, end: 2019-05-22}
  - {lab: BEV, loop: "A", start: 2019-05-22, end: 2019-06-24}
  - {lab: INM, loop: "A", start: 2019-06-26, end: 2019-08-26}
  - {lab: PTB, loop: "A", start: 2019-08-29, end: 2019-09-30}
  - {lab: TUBITAK, loop: "A", start: 2019-11-04, end: 2019-11-15}
  - {lab: SIQ, loop: "A", start: 2019-12-06, end: 2020-01-16}
  - {lab: INRIM, loop: "A", start: 2020-01-17, end: 2020-02-24}
  - {lab: BIM, loop: "A", start: 2020-02-27, end: 2020-06-11}
  - {lab: EIM, loop: "A", start: 2020-06-12, end: 2020-07-13}
  - {lab: PTB, loop: "A", start: 2020-08-10, end: 2020-08-14}
  - {lab: UMTS, loop: "A", start: 2020-11-06, end: 2020-12-10}
  - {lab: PTB, loop: "A", start: 2020-12-17, end: 2021-01-06}
  - {lab: PTB, loop: "B", end: 2019-02-04}
  - {lab: Trescal, loop: "B", start: 2019-02-05, end: 2019-03-05}
  - {lab: PTB, loop: "B", start: 2019-03-11, end: 2019-03-14}
  - {lab: RISE, loop: "B", start: 2019-03-18, end: 2019-04-23}
  - {lab: VTT, loop: "B", start: 2019-04-24, end: 2019-05-24}
  - {lab: Metrosert, loop: "B", start: 2019-05-27, end: 2019-06-21}
  - {lab: VSL, loop: "B", start: 2019-06-26, end: 2019-08-26}
  - {lab: PTB, loop: "B", start: 2019-08-27, end: 2019-09-30}
  - {lab: JV, loop: "B", start: 2019-11-01, end: 2019-12-02}
  - {lab: METAS, loop: "B", start: 2020-01-13, end: 2020-03-17}
  - {lab: CEM, loop: "B", start: 2020-05-18, end: 2020-06-18}
  - {lab: LNE, loop: "B", start: 2020-06-26, end: 2020-08-04}
  - {lab: PTB, loop: "B", start: 2020-08-18, end: 2020-08-21}
  - {lab: NPL, loop: "B", start: 2020-09-08, end: 2020-11-23}
  - {lab: PTB, loop: "B", start: 2020-11-30, end: 2020-12-18}

submissions: submissions/*.csv

late_results:
  - file: late/BIM.csv
    reason: BIM's revision follows a spreadsheet formula that had the reference and the reading the
      wrong way round; four uncertainties were also enlarged.
  - file: late/Trescal.csv
    reason: Trescal's revision drops a correction to the current and adds two to the phase.

analysis:
  instability: pilot-scatter
  repeats: {correlation: 0.8, across_loops: means}
  loops: joint
  # As published, PTB's DoE at 120 V, PF 1.0 is merged with a negative weight.
  merging: unconstrained
  estimator: gls
  outliers: en

links:
  # The report links by gls through LNE, PTB, RISE and VSL, but does not print the parent's
  # results. These are the corrections of its Table 7.
  ccem-k5.2017:
    method: given
    d:
      value: {120V-1.0: -4.6, 120V-0.5lead: -1.3, 120V-0lead: 1.1, 120V-0.5lag: -3.2, 120V-0lag: -1.1,
              240V-1.0: -3.6, 240V-0.5lead: -2.2, 240V-0lead: 2.4, 240V-0.5lag: -3.4, 240V-0lag: -1.2}
      U: {120V-1.0: 6.3, 120V-0.5lead: 3.9, 120V-0lead: 3.5, 120V-0.5lag: 4.7, 120V-0lag: 3.4,
          240V-1.0: 4.5, 240V-0.5lead: 3.8, 240V-0lead: 3.4, 240V-0.5lag: 4.4, 240V-0lag: 3.3}
      k: 2

report:
  date: 2026-12-20
  recomputation_of: &source "Final report of the key comparison EURAMET.EM-K5.2018, coordinated by VSL."
  references: [*source]
  # As the published tables have them.
  decimals: 1
  table_decimals: {doe: 2, linked-doe: 2}
  order: [GUM, CMI, SMU, BEV, INM, TUBITAK, PTB]
