# yaml-language-server: $schema=protocol.schema.json
#
# A comparison with three resistors that travel together, drift, and depend on temperature.
#
# This protocol works as it is, with the synthetic results in submissions/. To make it yours:
#   1. Edit the participants and points below.
#   2. Delete the example files in submissions/ and forms/, and the line "synthetic" at the end.
#   3. Run `kcreport init .` again, and send each laboratory its new form from forms/.

format: 1
id: "NEW-COMPARISON"
title: Comparison of 10 kΩ resistance standards
pilot: AAA
unit: µΩ/Ω

participants:
  AAA: {name: First Institute, country: Country A}
  BBB: {name: Second Institute, country: Country B}
  CCC: {name: Third Institute, country: Country C}
  DDD: {name: Fourth Institute, country: Country D}
  EEE: {name: Fifth Institute, country: Country E}

loops:                   # one per standard; a submission may head this column "artefact"
  R1: {standard: Resistor 1}
  R2: {standard: Resistor 2}
  R3: {standard: Resistor 3}

points:                  # the values are relative deviations from the nominal resistance
  10k: {label: 10 kΩ, conditions: {resistance: 10 kΩ}}

submissions: [submissions/*.csv, submissions/*.xlsx]

analysis:
  drift: {model: linear}
  loops: two-stage                  # each laboratory gets one result from all three,
  two_stage: {weights: stability}   # in which a steadier resistor counts for more
  influences:                       # from the columns temperature and u_temperature, in °C
    temperature: {reference: 23, coefficient: {value: 0.10, u: 0.01}}
  exceptions:                       # the other resistors' own coefficients
    - loop: R2
      influences:
        temperature: {reference: 23, coefficient: {value: -0.06, u: 0.01}}
    - loop: R3
      influences:
        temperature: {reference: 23, coefficient: {value: 0.15, u: 0.02}}
  shared:                           # a part of both laboratories' uncertainties
    - {labs: [CCC, EEE], u: 0.06, reason: Both take their traceability from one institute}
  estimator: gls                    # the weighted mean that allows for correlations

report:
  version: "1"
  # date: 2025-01-31     # the date of issue
  synthetic: true        # marks every page; delete this line when the data are real
