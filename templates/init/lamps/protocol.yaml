# yaml-language-server: $schema=protocol.schema.json
#
# A photometric comparison in the form of a star: each participant measures its own lamps, sends
# them to the pilot, and measures them again when they are back.
#
# This protocol works as it is, with the synthetic results in submissions/. To make it yours:
#   1. Edit the participants, loops and points below.
#   2. Delete the example files in submissions/ and forms/, and the line "synthetic" at the end.
#   3. Run `kcreport init .` again, and send each laboratory its new form from forms/.

format: 1
id: "NEW-COMPARISON"
title: Comparison of luminous intensity
pilot: AAA
unit: cd

participants:
  AAA: {name: First Institute, country: Country A}
  BBB: {name: Second Institute, country: Country B}
  CCC: {name: Third Institute, country: Country C}
  DDD: {name: Fourth Institute, country: Country D}
  EEE: {name: Fifth Institute, country: Country E}

loops:                   # Each lamp is a loop. Its monitor is its owner, who measures it twice.
  B1: {standard: Lamp B1, monitor: BBB}
  B2: {standard: Lamp B2, monitor: BBB}
  C1: {standard: Lamp C1, monitor: CCC}
  C2: {standard: Lamp C2, monitor: CCC}
  D1: {standard: Lamp D1, monitor: DDD}
  D2: {standard: Lamp D2, monitor: DDD}
  E1: {standard: Lamp E1, monitor: EEE}
  E2: {standard: Lamp E2, monitor: EEE}

points:
  intensity: {label: Luminous intensity, conditions: {distribution_temperature: 2856 K}}

submissions: [submissions/*.csv, submissions/*.xlsx]

analysis:
  scale: ratio                  # The lamps differ in size, so only ratios can be combined.
  relative: 0.01                # The degrees of equivalence are in %.
  drift: {model: bracketing}    # The curve joins the owner's results before and after the pilot's.
  loops: two-stage              # Each participant gets one result from all its lamps.
  estimator: cut-off            # No weight is larger than that of the cut-off uncertainty.
  # By default the cut-off is the mean of the uncertainties that are at most their median.
  # cut_off: {u: 0.25, unit: "%"}

report:
  version: "1"
  # date: 2025-01-31     # the date of issue
  synthetic: true        # marks every page; delete this line when the data are real
