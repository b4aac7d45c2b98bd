# yaml-language-server: $schema=protocol.schema.json
#
# A proficiency test: each result gets a score, and each participant gets a report of its own.
# A result may have no uncertainty, or be a limit such as <1.
#
# This protocol works as it is, with the synthetic results in submissions/. To make it yours:
#   1. Edit the participants and points below.
#   2. Delete the example files in submissions/ and forms/, and the line "synthetic" at the end.
#   3. Run `kcreport init .` again, and send each laboratory its new form from forms/.

format: 1
id: "NEW-COMPARISON"
title: Trace elements in drinking water
kind: proficiency-test
unit: µg/L

participants:            # A code stands for the name in anonymised and individual reports.
  AAA: {name: First Laboratory, code: P52}
  BBB: {name: Second Laboratory, code: P30}
  CCC: {name: Third Laboratory, code: P61}
  DDD: {name: Fourth Laboratory, code: P94}
  EEE: {name: Fifth Laboratory, code: P17}
  FFF: {name: Sixth Laboratory, code: P20}
  GGG: {name: Seventh Laboratory, code: P79}
  HHH: {name: Eighth Laboratory, code: P23}
  III: {name: Ninth Laboratory, code: P57}
  JJJ: {name: Tenth Laboratory, code: P85}
  KKK: {name: Eleventh Laboratory, code: P18}
  LLL: {name: Twelfth Laboratory, code: P75}
  MMM: {name: Thirteenth Laboratory, code: P38}
  NNN: {name: Fourteenth Laboratory, code: P15}

points:
  Pb: {label: Lead}
  Cd: {label: Cadmium}
  Hg: {label: Mercury}

submissions: [submissions/*.csv, submissions/*.xlsx]

analysis:
  # The assigned value is the robust mean of the results. If you know it beforehand, replace this
  # line with reference: {value: {Pb: 9.6, ...}, u: {Pb: 0.1, ...}} or reference: {file: ...}.
  estimator: algorithm-a
  scores:
    sigma_pt:            # For each point: a number, a share of the assigned value, or robust.
      Pb: {relative: 0.08}
      Cd: {relative: 0.08}
      Hg: robust

# `kcreport final --individual` writes each participant's own report.
# `kcreport final --anonymise` writes the report with codes alone.

report:
  version: "1"
  # date: 2025-01-31     # the date of issue
  synthetic: true        # marks every page; delete this line when the data are real
