# yaml-language-server: $schema=protocol.schema.json
#
# A bilateral comparison: the reference laboratory measures before and after the other, and links it
# to a key comparison in which it took part. Replace parent/ too, or remove the link.
#
# This protocol works as it is, with the synthetic results in submissions/. To make it yours:
#   1. Edit the participants and points below.
#   2. Delete the example files in submissions/ and forms/, and the line "synthetic" at the end.
#   3. Run `kcreport init .` again, and send each laboratory its new form from forms/.

format: 1
id: "NEW-COMPARISON"
title: Bilateral comparison of DC voltage standards
pilot: AAA
unit: µV/V

participants:
  AAA: {name: First Institute, country: Country A}
  BBB: {name: Second Institute, country: Country B}

points:                  # a link finds the parent's points by their conditions
  1.018V: {label: 1.018 V, conditions: {voltage: 1.018 V}}
  10V: {label: 10 V, conditions: {voltage: 10 V}}

submissions: [submissions/*.csv, submissions/*.xlsx]

analysis:
  reference: {lab: AAA}         # no consensus is taken, and AAA gets no verdict
  drift: {model: bracketing}    # the curve joins AAA's results before and after
  # instability: {u: 0.02}      # in place of the change between them over √12

links:
  parent:                       # a name, or with `parent:` a protocol or a results.json
    labs: [AAA]
    covariances: propagate
    reproducibility: {u: 0.02}  # how well AAA's standard has kept since the parent comparison

report:
  version: "1"
  # date: 2025-01-31     # the date of issue
  synthetic: true        # marks every page; delete this line when the data are real
