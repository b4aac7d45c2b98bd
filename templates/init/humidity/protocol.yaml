# yaml-language-server: $schema=protocol.schema.json
#
# A comparison of dew-point temperature in two parallel loops. Each of the two co-pilots monitors
# the hygrometer of one loop, and measures the other hygrometer once. That joins the loops.
#
# This protocol works as it is, with the synthetic results in submissions/. To make it yours:
#   1. Edit the participants, loops and points below.
#   2. Delete the example files in submissions/ and forms/, and the line "synthetic" at the end.
#   3. Run `kcreport init .` again, and send each laboratory its new form from forms/.

format: 1
id: "NEW-COMPARISON"
title: Comparison of dew-point temperature
pilot: AAA               # The other co-pilot, BBB, is named as a monitor below.
unit: °C

participants:
  AAA: {name: First Institute, country: Country A}
  BBB: {name: Second Institute, country: Country B}
  CCC: {name: Third Institute, country: Country C}
  DDD: {name: Fourth Institute, country: Country D}
  EEE: {name: Fifth Institute, country: Country E}
  FFF: {name: Sixth Institute, country: Country F}

loops:                   # The monitor's repeated results show how stable its hygrometer is.
  A: {standard: Chilled-mirror hygrometer 1, monitor: AAA}
  B: {standard: Chilled-mirror hygrometer 2, monitor: BBB}

points:                  # Each value is the generated temperature less the hygrometer's reading.
  frost50: {label: Frost point −50 °C, conditions: {temperature: -50 °C}}
  frost30: {label: Frost point −30 °C, conditions: {temperature: -30 °C}}
  frost10: {label: Frost point −10 °C, conditions: {temperature: -10 °C}}
  dew1: {label: Dew point 1 °C, conditions: {temperature: 1 °C}}
  dew20: {label: Dew point 20 °C, conditions: {temperature: 20 °C}}

submissions: [submissions/*.csv, submissions/*.xlsx]

analysis:
  loops: two-stage              # Both co-pilots join the loops, and there is one reference value.
  # A hygrometer may shift on every journey, also on its way back to its monitor. To take the size
  # of the shifts from the monitors' repeated results, write `instability: pilot-scatter`.
  instability: {u: 0.005, at_pilot: true}
  estimator: gls                # This weighted mean allows for the errors that a loop shares.

report:
  version: "1"
  # date: 2025-01-31     # the date of issue
  synthetic: true        # marks every page; delete this line when the data are real
