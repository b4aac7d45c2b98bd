# yaml-language-server: $schema=protocol.schema.json
#
# A proficiency test: each participant is judged against values that the coordinator assigns.
#
# This protocol works as it is, with the synthetic results in submissions/. To make it yours:
#   1. Edit the participants and points below.
#   2. Delete the example files in submissions/ and forms/, and the line "synthetic" at the end.
#   3. Run `kcreport init .` again, and send each laboratory its new form from forms/.

format: 1
id: "NEW-COMPARISON"
title: Proficiency test of thermometer calibration
kind: proficiency-test
unit: °C

participants:
  AAA: {name: First Laboratory, country: Country A}
  BBB: {name: Second Laboratory, country: Country B}
  CCC: {name: Third Laboratory, country: Country C}
  DDD: {name: Fourth Laboratory, country: Country D}
  EEE: {name: Fifth Laboratory, country: Country E}
  FFF: {name: Sixth Laboratory, country: Country F}
  GGG: {name: Seventh Laboratory, country: Country G}
  HHH: {name: Eighth Laboratory, country: Country H}

points:
  "0": {label: 0 °C}
  "100": {label: 100 °C}
  "200": {label: 200 °C}

submissions: [submissions/*.csv, submissions/*.xlsx]

analysis:
  reference:                    # or {lab: AAA}, if a reference laboratory takes part
    value: {"0": 0.012, "100": 100.034, "200": 199.958}
    u: {"0": 0.002, "100": 0.003, "200": 0.005}
  instability: {u: 0.004}       # of the thermometer over the round

# `kcreport final --anonymise` puts codes in place of the participants' names.

report:
  version: "1"
  # date: 2025-01-31     # the date of issue
  synthetic: true        # marks every page; delete this line when the data are real
