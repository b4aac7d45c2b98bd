# yaml-language-server: $schema=protocol.schema.json
#
# This protocol works as it is, with the synthetic results in submissions/. To make it yours:
#   1. Edit the participants, loops and points below.
#   2. Delete the example files in submissions/ and forms/, and the line "synthetic" at the end.
#   3. Run `kcreport init .` again, and send each laboratory its new form from forms/.
# `kcreport init --help` lists recipes for other designs.
# Only id, participants, points and submissions are required.

format: 1
id: "NEW-COMPARISON"
title: Comparison of 50/60 Hz power
kind: key                # or supplementary, pilot-study, proficiency-test
pilot: AAA
unit: µW/VA              # a point may have its own

participants:
  AAA: {name: First Institute, country: Country A}
  BBB: {name: Second Institute, country: Country B, aliases: [B-LAB]}
  CCC: {name: Third Institute, country: Country C}
  DDD: {name: Fourth Institute, country: Country D}
  # EEE: {name: "A name, with a comma", signatory: false}   # stays out of the KCDB tables
  # FFF: {submitted: false}                                 # took part but sends no results

loops:                   # one per travelling standard
  A: {standard: Power meter 1}

points:                  # a link finds the parent's points by their conditions
  pf1: {label: PF 1.0, conditions: {voltage: 120 V, current: 5 A, power_factor: "1.0"}}
  lead: {label: PF 0.5 lead, conditions: {voltage: 120 V, current: 5 A, power_factor: 0.5 lead}}
  lag: {label: PF 0.5 lag, conditions: {voltage: 120 V, current: 5 A, power_factor: 0.5 lag}}

# schedule:              # `kcreport check` flags dates outside it
#   - {lab: BBB, loop: A, start: 2024-03-01, end: 2024-03-31}

submissions: [submissions/*.csv, submissions/*.xlsx]

# reading:               # only if kcreport finds a file ambiguous; it says what to set
#   files:
#     BBB.csv: {decimal: comma, dates: day-first}

analysis:
  drift: {model: linear}                    # none | linear | polynomial | bracketing
  instability: none                         # none | pilot-scatter | {u: 2, at_pilot: true}
  repeats:
    correlation: 1.0                        # a laboratory's repeats share their errors,
    across_loops: results                   # in whichever loop they were made
    count: once
  loops: separate                           # separate | joint | two-stage
  estimator: weighted-mean                  # `kcreport analyse --help` lists the others
  outliers: none                            # none | en | lcs | birge
  coverage: k2                              # k2 | student
  # exclusions:
  #   - {lab: BBB, points: [pf1], reason: Fault in the current amplifier}

variants:                # overrides of the analysis, chosen with --variant
  robust: {estimator: median}

# links:
#   ccem-k5: {method: weighted-difference, covariances: propagate, labs: [AAA], reproducibility: {U: 10, k: 2}}

report:
  version: "1"
  # date: 2025-01-31     # the date of issue
  # authors: [A. Author, B. Author]
  # bilateral: true      # print the matrices of pairs
  synthetic: true        # marks every page; delete this line when the data are real
