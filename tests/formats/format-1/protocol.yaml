# Frozen at format 1: never edit. All data are synthetic.
format: 1
id: FROZEN.EM-K1
title: Frozen comparison
kind: key
pilot: AAA
unit: µW/VA
participants:
  AAA: {name: First Institute, country: Mexico, note: A note.}
  BBB: {name: Second Institute, country: Peru, aliases: [B-LAB]}
  CCC: {signatory: false}
  DDD: {submitted: false}
loops:
  A: {standard: RD-22, description: A wattmeter}
points:
  pf1: {label: PF 1.0, group: Active power, unit: µW/VA, aliases: [unity], conditions: {voltage: 120 V}}
schedule:
  - {lab: BBB, loop: A, start: 2021-01-01, end: 2021-12-31}
original_schedule:
  - {lab: BBB, loop: A, start: 2020-01-01, end: 2020-12-31}
submissions: submission.csv
reading:
  k: 2
  files:
    submission.csv: {decimal: point, dates: day-first, encoding: cp1252}
corrections:
  - {lab: BBB, point: pf1, loop: A, field: value, original: -14, corrected: 14, reason: A lost sign}
analysis:
  drift: {model: none}
  instability: none
  repeats: {correlation: 1, count: once}
  loops: separate
  contributors: [AAA, BBB, CCC]
  estimator: weighted-mean
  estimators: {pf1: gls}
  outliers: none
  exclusions:
    - {lab: CCC, points: [pf1], loop: A, reason: A fault}
  dark_uncertainty: false
  leave_one_out: false
  knapp_hartung: false
  mean_uncertainty: scatter
  monte_carlo: {seed: 3, trials: 5000}
variants:
  straight: {drift: {model: linear}}
links:
  frozen-parent:
    method: given
    d: {value: 1.5, U: 2, k: 2}
    terms: {Transport: {u: {pf1: 0.5}}}
report:
  version: "2"
  date: 2025-01-31
  authors: [A. Author]
  synthetic: true
  digits: 2
  bilateral: true
  linked_bilateral: own
  sensitivity: false
  references: [A source]
