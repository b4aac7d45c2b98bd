# yaml-language-server: $schema=protocol.schema.json
#
# A regional comparison of air kerma: each laboratory calibrates two ionisation chambers. Its ratio
# to the linking laboratory ties it to a key comparison. Replace parent/ too, or remove the link.
#
# This protocol works as it is, with the synthetic results in submissions/. To make it yours:
#   1. Edit the participants, loops and points below.
#   2. Delete the example files in submissions/ and forms/, and the line "synthetic" at the end.
#   3. Run `kcreport init .` again, and send each laboratory its new form from forms/.

format: 1
id: "NEW-COMPARISON"
title: Comparison of air kerma standards in medium-energy x-rays
pilot: AAA
unit: mGy/nC

participants:
  AAA: {name: First Institute, country: Country A}
  BBB: {name: Second Institute, country: Country B}
  CCC: {name: Third Institute, country: Country C}
  DDD: {name: Fourth Institute, country: Country D}
  EEE: {name: Fifth Institute, country: Country E}

loops:                   # The chambers travel together. A submission may head this column "artefact".
  C1: {standard: Ionisation chamber 1}
  C2: {standard: Ionisation chamber 2}

points:                  # A link finds the parent's radiation qualities by their conditions.
  100kV: {label: 100 kV, conditions: {quality: 100 kV}}
  135kV: {label: 135 kV, conditions: {quality: 135 kV}}
  180kV: {label: 180 kV, conditions: {quality: 180 kV}}
  250kV: {label: 250 kV, conditions: {quality: 250 kV}}

submissions: [submissions/*.csv, submissions/*.xlsx]

analysis:
  scale: ratio                  # The chambers differ in sensitivity, so only ratios can be combined.
  relative: 0.001               # The degrees of equivalence are in parts per thousand.
  loops: two-stage              # Each laboratory gets one result from both chambers.
  reference: {lab: AAA}         # No consensus is taken, and AAA gets no verdict.
  # A chamber may shift on every journey, also on its way back to AAA. To take the size of the
  # shifts from AAA's repeated results, write `instability: pilot-scatter`.
  instability: {u: 0.08, unit: "%", at_pilot: true}

links:
  parent:                       # This is a name. With `parent:`, give a protocol or a results.json.
    labs: [AAA]
    covariances: propagate
    # AAA used the same primary standard in both comparisons, so most of its error cancels.
    # A correlation needs the column u_lab in the parent's table.
    correlation: 0.9

report:
  version: "1"
  relative_unit: mGy/Gy  # This is the name of the unit of `relative`.
  # date: 2025-01-31     # the date of issue
  synthetic: true        # marks every page; delete this line when the data are real
