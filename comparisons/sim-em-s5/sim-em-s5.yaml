format: 1
id: SIM.EM-S5
title: Voltage, current and resistance, with digital multimeters
kind: supplementary
pilot: NIST
unit: parts in 10⁶

participants:
  NIST: {name: National Institute of Standards and Technology, country: United States}
  INTI: {name: Instituto Nacional de Tecnología Industrial, country: Argentina}
  TTBS: {country: Trinidad and Tobago}
  INMETRO: {name: "Instituto Nacional de Metrologia, Qualidade e Tecnologia", country: Brazil}
  SIC: {name: Superintendencia de Industria y Comercio, country: Colombia}
  UTE: {name: Administración Nacional de Usinas y Transmisiones Eléctricas, country: Uruguay}
  LCPN-ME: {name: Laboratorio Custodio del Patrón Nacional de Magnitudes Eléctricas, country: Chile}
  INDECOPI: {name: "Servicio Nacional de Metrología, INDECOPI", country: Peru}
  CENAMEP: {name: Centro Nacional de Metrología de Panamá, country: Panama, note: Did not measure at 100 kHz.}
  CMEE: {country: Ecuador}
  ICE: {name: Instituto Costarricense de Electricidad, country: Costa Rica}

loops:
  "1": {standard: Keithley 2002 no. 0626300}
  "2": {standard: HP 3458A no. 2823A15128}
  "3": {standard: HP 3458A no. 2823A15147}
  "4": {standard: Wavetek 4950 no. 28746}

points:
  100mV-dc: {label: "100 mV dc"}
  10V-dc: {label: "10 V dc"}
  1V-1kHz: {label: "1 V, 1 kHz"}
  10V-100kHz: {label: "10 V, 100 kHz"}
  100V-55Hz: {label: "100 V, 55 Hz"}
  10mA-dc: {label: "10 mA dc"}
  1A-55Hz: {label: "1 A, 55 Hz"}
  10ohm: {label: "10 Ω"}
  100kohm: {label: "100 kΩ"}

# The report prints one date for each visit.
schedule:
  - {lab: NIST, loop: "1", start: 2008-04-18, end: 2008-04-18}
  - {lab: TTBS, loop: "1", start: 2008-06-20, end: 2008-06-20}
  - {lab: NIST, loop: "1", start: 2009-03-24, end: 2009-03-24}
  - {lab: NIST, loop: "2", start: 2008-07-18, end: 2008-07-18}
  - {lab: SIC, loop: "2", start: 2008-09-26, end: 2008-09-26}
  - {lab: INDECOPI, loop: "2", start: 2009-03-13, end: 2009-03-13}
  - {lab: CMEE, loop: "2", start: 2009-07-20, end: 2009-07-20}
  - {lab: NIST, loop: "2", start: 2009-10-24, end: 2009-10-24}
  - {lab: ICE, loop: "3", start: 2007-06-11, end: 2007-06-11}
  - {lab: NIST, loop: "3", start: 2009-01-19, end: 2009-01-19}
  - {lab: CENAMEP, loop: "3", start: 2009-04-03, end: 2009-04-03}
  - {lab: NIST, loop: "3", start: 2009-07-21, end: 2009-07-21}
  - {lab: NIST, loop: "4", start: 2008-04-07, end: 2008-04-07}
  - {lab: INTI, loop: "4", start: 2008-05-15, end: 2008-05-15}
  - {lab: INMETRO, loop: "4", start: 2008-07-15, end: 2008-07-15}
  - {lab: UTE, loop: "4", start: 2008-11-15, end: 2008-11-15}
  - {lab: LCPN-ME, loop: "4", start: 2009-01-15, end: 2009-01-15}
  - {lab: INTI, loop: "4", start: 2009-05-15, end: 2009-05-15}
  - {lab: NIST, loop: "4", start: 2009-10-08, end: 2009-10-08}

submissions: submissions/*.csv

corrections:
  - {lab: NIST, loop: "2", point: 10V-dc, original: 5.54, corrected: 2.00,
     reason: "Swapped with loop 3 in print: the other laboratories' printed differences need 2.00."}
  - {lab: NIST, loop: "3", point: 10V-dc, original: 2.00, corrected: 5.54,
     reason: "Swapped with loop 2 in print: the other laboratories' printed differences need 5.54."}
  - {lab: INTI, point: 100kohm, original: -0.725, corrected: 0.725,
     reason: "Sign misprinted: the printed difference of 0.10 needs +0.725."}

analysis:
  loops: two-stage
  two_stage:
    covariances: ignore
    references:
      # Loops 1 to 3 refer to the pilot. The weights of loop 4's mean are not printed.
      "4":
        value: {100mV-dc: -0.4763, 10V-dc: 1.6973, 1V-1kHz: 16.3736, 10V-100kHz: 123.3954, 100V-55Hz: -24.7229,
                10mA-dc: 16.6664, 1A-55Hz: -40.941, 10ohm: -1.6275, 100kohm: 0.6208}
  contributors: [NIST, INTI, INMETRO]

report:
  date: 2026-12-20
  recomputation_of: &source "Final report, SIM.EM-S5, Voltage, current and resistance comparison, June 2007 to October 2009."
  references: [*source]
  table_decimals: {reference: [4, 2]}  # as published
