format: 1
id: SIM.EM-K5
title: Comparison of 50/60 Hz power
pilot: CENAM
unit: µW/VA

participants:
  CENAM: {name: Centro Nacional de Metrología, country: Mexico}
  NIST: {name: National Institute of Standards and Technology, country: United States}
  INMETRO: {name: "Instituto Nacional de Metrologia, Qualidade e Tecnologia", country: Brazil}
  NRC: {name: National Research Council, country: Canada}
  UTE: {name: Administración Nacional de Usinas y Transmisiones Eléctricas, country: Uruguay}
  INTI: {name: Instituto Nacional de Tecnología Industrial, country: Argentina}
  LCPN-ME: {name: Laboratorio Custodio del Patrón Nacional de Magnitudes Eléctricas, country: Chile, submitted: false}
  INDECOPI: {name: "Servicio Nacional de Metrología, INDECOPI", country: Peru, aliases: [SNM-INDECOPI]}
  INM: {name: Instituto Nacional de Metrología, country: Colombia, aliases: [SIC]}
  ICE: {name: Instituto Costarricense de Electricidad, country: Costa Rica}
  CENAMEP: {name: Centro Nacional de Metrología de Panamá, country: Panama, aliases: [CENAMEP AIP]}

loops:
  "1": {standard: RD-22-311, description: "Radian Research, 60 V to 600 V, 0.2 A to 125 A, 45 Hz to 65 Hz"}
  "2": {standard: RD-23-432, description: "Radian Research, 30 V to 630 V, 0.2 A to 67 A, 45 Hz to 75 Hz"}

points:
  P-50Hz-1.0:
    {label: "PF 1.0, 50 Hz", group: Active power,
     conditions: {voltage: 120 V, current: 5 A, frequency: 50 Hz, power_factor: "1.0"}}
  P-50Hz-0.5lead:
    {label: "PF 0.5 lead, 50 Hz", group: Active power,
     conditions: {voltage: 120 V, current: 5 A, frequency: 50 Hz, power_factor: "0.5 lead"}}
  P-50Hz-0.5lag:
    {label: "PF 0.5 lag, 50 Hz", group: Active power,
     conditions: {voltage: 120 V, current: 5 A, frequency: 50 Hz, power_factor: "0.5 lag"}}
  P-53Hz-1.0:
    {label: "PF 1.0, 53 Hz", group: Active power,
     conditions: {voltage: 120 V, current: 5 A, frequency: 53 Hz, power_factor: "1.0"}}
  P-53Hz-0.5lead:
    {label: "PF 0.5 lead, 53 Hz", group: Active power,
     conditions: {voltage: 120 V, current: 5 A, frequency: 53 Hz, power_factor: "0.5 lead"}}
  P-53Hz-0.5lag:
    {label: "PF 0.5 lag, 53 Hz", group: Active power,
     conditions: {voltage: 120 V, current: 5 A, frequency: 53 Hz, power_factor: "0.5 lag"}}
  P-60Hz-1.0:
    {label: "PF 1.0, 60 Hz", group: Active power,
     conditions: {voltage: 120 V, current: 5 A, frequency: 60 Hz, power_factor: "1.0"}}
  P-60Hz-0.5lead:
    {label: "PF 0.5 lead, 60 Hz", group: Active power,
     conditions: {voltage: 120 V, current: 5 A, frequency: 60 Hz, power_factor: "0.5 lead"}}
  P-60Hz-0.5lag:
    {label: "PF 0.5 lag, 60 Hz", group: Active power,
     conditions: {voltage: 120 V, current: 5 A, frequency: 60 Hz, power_factor: "0.5 lag"}}
  Q-50Hz-30lead:
    {label: "30° lead, 50 Hz", group: Reactive power, unit: µvar/VA,
     conditions: {voltage: 120 V, current: 5 A, frequency: 50 Hz, phase_angle: "30° lead"}}
  Q-50Hz-30lag:
    {label: "30° lag, 50 Hz", group: Reactive power, unit: µvar/VA,
     conditions: {voltage: 120 V, current: 5 A, frequency: 50 Hz, phase_angle: "30° lag"}}
  Q-50Hz-90lead:
    {label: "90° lead, 50 Hz", group: Reactive power, unit: µvar/VA,
     conditions: {voltage: 120 V, current: 5 A, frequency: 50 Hz, phase_angle: "90° lead"}}
  Q-50Hz-90lag:
    {label: "90° lag, 50 Hz", group: Reactive power, unit: µvar/VA,
     conditions: {voltage: 120 V, current: 5 A, frequency: 50 Hz, phase_angle: "90° lag"}}
  Q-53Hz-30lead:
    {label: "30° lead, 53 Hz", group: Reactive power, unit: µvar/VA,
     conditions: {voltage: 120 V, current: 5 A, frequency: 53 Hz, phase_angle: "30° lead"}}
  Q-53Hz-30lag:
    {label: "30° lag, 53 Hz", group: Reactive power, unit: µvar/VA,
     conditions: {voltage: 120 V, current: 5 A, frequency: 53 Hz, phase_angle: "30° lag"}}
  Q-53Hz-90lead:
    {label: "90° lead, 53 Hz", group: Reactive power, unit: µvar/VA,
     conditions: {voltage: 120 V, current: 5 A, frequency: 53 Hz, phase_angle: "90° lead"}}
  Q-53Hz-90lag:
    {label: "90° lag, 53 Hz", group: Reactive power, unit: µvar/VA,
     conditions: {voltage: 120 V, current: 5 A, frequency: 53 Hz, phase_angle: "90° lag"}}
  Q-60Hz-30lead:
    {label: "30° lead, 60 Hz", group: Reactive power, unit: µvar/VA,
     conditions: {voltage: 120 V, current: 5 A, frequency: 60 Hz, phase_angle: "30° lead"}}
  Q-60Hz-30lag:
    {label: "30° lag, 60 Hz", group: Reactive power, unit: µvar/VA,
     conditions: {voltage: 120 V, current: 5 A, frequency: 60 Hz, phase_angle: "30° lag"}}
  Q-60Hz-90lead:
    {label: "90° lead, 60 Hz", group: Reactive power, unit: µvar/VA,
     conditions: {voltage: 120 V, current: 5 A, frequency: 60 Hz, phase_angle: "90° lead"}}
  Q-60Hz-90lag:
    {label: "90° lag, 60 Hz", group: Reactive power, unit: µvar/VA,
     conditions: {voltage: 120 V, current: 5 A, frequency: 60 Hz, phase_angle: "90° lag"}}

# Table 2 of the report. The actual dates are in the submissions.
original_schedule:
  - {lab: NIST, loop: "1", start: 2010-06-28, end: 2010-07-16}
  - {lab: CENAM, loop: "1", start: 2010-08-09, end: 2010-08-27}
  - {lab: INMETRO, loop: "1", start: 2010-09-20, end: 2010-10-08}
  - {lab: UTE, loop: "1", start: 2010-11-01, end: 2010-11-19}
  - {lab: INTI, loop: "1", start: 2010-12-20, end: 2011-01-15}
  - {lab: CENAM, loop: "1", start: 2011-02-08, end: 2011-02-26}
  - {lab: NRC, loop: "1", start: 2011-03-22, end: 2011-04-09}
  - {lab: CENAM, loop: "1", start: 2011-05-03, end: 2011-05-21}
  - {lab: LCPN-ME, loop: "2", start: 2010-06-28, end: 2010-07-16}
  - {lab: INDECOPI, loop: "2", start: 2010-08-09, end: 2010-08-27}
  - {lab: INM, loop: "2", start: 2010-09-20, end: 2010-10-08}
  - {lab: CENAM, loop: "2", start: 2010-11-01, end: 2010-11-19}
  - {lab: ICE, loop: "2", start: 2010-12-20, end: 2011-01-15}
  - {lab: CENAMEP, loop: "2", start: 2011-02-08, end: 2011-02-26}
  - {lab: CENAM, loop: "2", start: 2011-03-22, end: 2011-04-09}

submissions: submissions/*.csv

# These settings reproduce the printed tables, which do not follow from the printed equations.
analysis:
  drift: {model: polynomial, degree: 2, intercept: false}
  repeats: {correlation: 0, count: each}
  loops: separate
  estimator: weighted-mean
  exclusions:
    - lab: INTI
      points: [Q-50Hz-90lag, Q-53Hz-90lag, Q-60Hz-90lag]
      reason: Too far from the drift curve. The published report leaves out one unnamed
        laboratory here; its figures show which.

variants:
  # A true quadratic, and the pilot once, with the Type B uncertainty that its sets share.
  rigorous:
    drift: {model: polynomial, degree: 2}
    repeats: {correlation: 1, count: once}

links:
  ccem-k5:
    method: weighted-difference
    labs: [NIST, INTI, NRC, INMETRO, CENAM]
    reproducibility: {U: 10, k: 2}

report:
  date: 2026-12-20
  recomputation_of: &source "Final report, Key comparison of 50/60 Hz power SIM.EM-K5, with its addendum on the link to CCEM-K5. CENAM, November 2014."
  references: [*source]
  # As the published tables have them.
  table_decimals: {reference: 1, doe: [1, 0], link: 1, linked-doe: 0, linked-bilateral: 0}
  order: [CENAM, NIST, INMETRO, NRC, UTE, INTI, CENAMEP, INM, ICE, INDECOPI]
  linked_bilateral: own
