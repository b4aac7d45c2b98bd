# yaml-language-server: $schema=protocol.schema.json
#
# A comparison of weights, which go back to the pilot between the participants.
#
# This protocol works as it is, with the synthetic results in submissions/. To make it yours:
#   1. Edit the participants and points below.
#   2. Delete the example files in submissions/ and forms/, and the line "synthetic" at the end.
#   3. Run `kcreport init .` again, and send each laboratory its new form from forms/.

format: 1
id: "NEW-COMPARISON"
title: Comparison of stainless steel mass standards
pilot: AAA
unit: mg

participants:
  AAA: {name: First Institute, country: Country A}
  BBB: {name: Second Institute, country: Country B}
  CCC: {name: Third Institute, country: Country C}
  DDD: {name: Fourth Institute, country: Country D}
  EEE: {name: Fifth Institute, country: Country E}
  FFF: {name: Sixth Institute, country: Country F}

points:                  # the values are deviations from the nominal mass, which is in mg too
  1kg: {label: 1 kg, nominal: 1000000}
  100g: {label: 100 g, nominal: 100000}
  2g: {label: 2 g, nominal: 2000}

submissions: [submissions/*.csv, submissions/*.xlsx]

analysis:
  drift: {model: bracketing}    # the curve joins the pilot's results before and after each visit
  estimator: weighted-mean      # or median, sample-median
  # If `kcreport check` finds that one weight has jumped, give the day:
  # exceptions:
  #   - {points: [100g], drift: {model: bracketing, steps: [2024-08-20]}}

report:
  version: "1"
  # date: 2025-01-31     # the date of issue
  synthetic: true        # marks every page; delete this line when the data are real
