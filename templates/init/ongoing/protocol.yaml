# yaml-language-server: $schema=protocol.schema.json
#
# An ongoing comparison: laboratories submit whenever they like, and come back after years.
#
# This protocol works as it is, with the synthetic results in submissions/. To make it yours:
#   1. Edit the participants and points below.
#   2. Delete the example files in submissions/ and forms/, and the line "synthetic" at the end.
#   3. Run `kcreport init .` again, and send each laboratory its new form from forms/.

format: 1
id: "NEW-COMPARISON"
title: Ongoing comparison of activity measurements
unit: kBq

participants:
  AAA: {name: First Institute, country: Country A}
  BBB: {name: Second Institute, country: Country B}
  CCC: {name: Third Institute, country: Country C}
  DDD: {name: Fourth Institute, country: Country D}
  EEE: {name: Fifth Institute, country: Country E}
  FFF: {name: Sixth Institute, country: Country F}
  GGG: {name: Seventh Institute, country: Country G}
  HHH: {name: Eighth Institute, country: Country H}
  III: {name: Ninth Institute, country: Country I}

points:
  activity: {label: Equivalent activity}

submissions: [submissions/*.csv, submissions/*.xlsx]

analysis:
  # The results marked as included give the reference value. Each laboratory's latest result gives
  # its degree of equivalence, whether it is included or not.
  repeats: {count: latest}
  estimator: power-moderated

report:
  version: "1"
  # date: 2025-01-31     # the date of issue
  synthetic: true        # marks every page; delete this line when the data are real
