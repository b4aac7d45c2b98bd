# yaml-language-server: $schema=protocol.schema.json
#
# A comparison of gas mixtures: each laboratory analyses its own cylinder, whose value is known from
# its gravimetric preparation. Put those values in reference.csv.
#
# This protocol works as it is, with the synthetic results in submissions/. To make it yours:
#   1. Edit the participants and points below.
#   2. Delete the example files in submissions/ and forms/, and the line "synthetic" at the end.
#   3. Run `kcreport init .` again, and send each laboratory its new form from forms/.

format: 1
id: "NEW-COMPARISON"
title: Comparison of carbon monoxide and carbon dioxide in nitrogen
pilot: AAA
unit: µmol/mol

participants:
  AAA: {name: First Institute, country: Country A}
  BBB: {name: Second Institute, country: Country B}
  CCC: {name: Third Institute, country: Country C}
  DDD: {name: Fourth Institute, country: Country D}
  EEE: {name: Fifth Institute, country: Country E}
  FFF: {name: Sixth Institute, country: Country F}

points:
  CO: {label: Carbon monoxide}
  CO2: {label: Carbon dioxide}

submissions: [submissions/*.csv, submissions/*.xlsx]

analysis:
  reference: {file: reference.csv}  # lab, point, value, u: a row for each cylinder
  relative: 0.01                    # show the degrees of equivalence in %

report:
  version: "1"
  # date: 2025-01-31     # the date of issue
  synthetic: true        # marks every page; delete this line when the data are real
