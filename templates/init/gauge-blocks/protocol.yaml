# yaml-language-server: $schema=protocol.schema.json
#
# A comparison of gauge blocks: most are stable, and one shrinks.
#
# This protocol works as it is, with the synthetic results in submissions/. To make it yours:
#   1. Edit the participants and points below.
#   2. Delete the example files in submissions/ and forms/, and the line "synthetic" at the end.
#   3. Run `kcreport init .` again, and send each laboratory its new form from forms/.

format: 1
id: "NEW-COMPARISON"
title: Comparison of gauge blocks by interferometry
pilot: AAA
unit: nm

participants:
  AAA: {name: First Institute, country: Country A}
  BBB: {name: Second Institute, country: Country B}
  CCC: {name: Third Institute, country: Country C}
  DDD: {name: Fourth Institute, country: Country D}
  EEE: {name: Fifth Institute, country: Country E}
  FFF: {name: Sixth Institute, country: Country F}
  GGG: {name: Seventh Institute, country: Country G}

points:                  # the values are deviations from the nominal length
  s1: {label: 1 mm steel, group: Steel, conditions: {length: 1 mm, material: steel}}
  s10: {label: 10 mm steel, group: Steel, conditions: {length: 10 mm, material: steel}}
  s100: {label: 100 mm steel, group: Steel, conditions: {length: 100 mm, material: steel}}
  c1: {label: 1 mm ceramic, group: Ceramic, conditions: {length: 1 mm, material: ceramic}}
  c100: {label: 100 mm ceramic, group: Ceramic, conditions: {length: 100 mm, material: ceramic}}

submissions: [submissions/*.csv, submissions/*.xlsx]

analysis:
  instability: pilot-scatter    # from the pilot's repeats; or state it, as in {u: 3, at_pilot: true}
  exceptions:
    - {points: [s100], drift: {model: linear}}
  estimator: weighted-mean
  outliers: birge               # drop the furthest out while the Birge ratio is too large

report:
  version: "1"
  # date: 2025-01-31     # the date of issue
  synthetic: true        # marks every page; delete this line when the data are real
