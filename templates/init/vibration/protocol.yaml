# yaml-language-server: $schema=protocol.schema.json
#
# A regional comparison of the complex sensitivity of an accelerometer. Two laboratories link it to
# a key comparison in which they took part. Replace parent/ too, or remove the link.
#
# This protocol works as it is, with the synthetic results in submissions/. To make it yours:
#   1. Edit the participants and points below.
#   2. Delete the example files in submissions/ and forms/, and the line "synthetic" at the end.
#   3. Run `kcreport init .` again, and send each laboratory its new form from forms/.

format: 1
id: "NEW-COMPARISON"
title: Comparison of the charge sensitivity of an accelerometer
pilot: AAA
unit: pC/(m/s²)          # This is the unit of the magnitudes. Each phase has its own.

participants:
  AAA: {name: First Institute, country: Country A}
  BBB: {name: Second Institute, country: Country B}
  CCC: {name: Third Institute, country: Country C}
  DDD: {name: Fourth Institute, country: Country D}
  EEE: {name: Fifth Institute, country: Country E}

# A submission has one row for each frequency, with the magnitude and the phase side by side. The
# heading "Phase" and the frequency "10 Hz" together give the label of a point. A link finds the
# parent's points by their conditions, so those of a magnitude and a phase must differ.
# With `period`, 179.9° and -179.9° are only 0.2° apart.
points:
  magnitude-10: {label: Magnitude 10 Hz, group: Magnitude, conditions: {quantity: magnitude, frequency: 10 Hz}}
  magnitude-20: {label: Magnitude 20 Hz, group: Magnitude, conditions: {quantity: magnitude, frequency: 20 Hz}}
  magnitude-40: {label: Magnitude 40 Hz, group: Magnitude, conditions: {quantity: magnitude, frequency: 40 Hz}}
  magnitude-80: {label: Magnitude 80 Hz, group: Magnitude, conditions: {quantity: magnitude, frequency: 80 Hz}}
  magnitude-160: {label: Magnitude 160 Hz, group: Magnitude, conditions: {quantity: magnitude, frequency: 160 Hz}}
  magnitude-315: {label: Magnitude 315 Hz, group: Magnitude, conditions: {quantity: magnitude, frequency: 315 Hz}}
  magnitude-630: {label: Magnitude 630 Hz, group: Magnitude, conditions: {quantity: magnitude, frequency: 630 Hz}}
  magnitude-1250: {label: Magnitude 1250 Hz, group: Magnitude, conditions: {quantity: magnitude, frequency: 1250 Hz}}
  magnitude-2500: {label: Magnitude 2500 Hz, group: Magnitude, conditions: {quantity: magnitude, frequency: 2500 Hz}}
  magnitude-5000: {label: Magnitude 5000 Hz, group: Magnitude, conditions: {quantity: magnitude, frequency: 5000 Hz}}
  magnitude-8000: {label: Magnitude 8000 Hz, group: Magnitude, conditions: {quantity: magnitude, frequency: 8000 Hz}}
  magnitude-10000: {label: Magnitude 10000 Hz, group: Magnitude, conditions: {quantity: magnitude, frequency: 10000 Hz}}
  phase-10: {label: Phase 10 Hz, group: Phase, unit: °, period: 360, conditions: {quantity: phase, frequency: 10 Hz}}
  phase-20: {label: Phase 20 Hz, group: Phase, unit: °, period: 360, conditions: {quantity: phase, frequency: 20 Hz}}
  phase-40: {label: Phase 40 Hz, group: Phase, unit: °, period: 360, conditions: {quantity: phase, frequency: 40 Hz}}
  phase-80: {label: Phase 80 Hz, group: Phase, unit: °, period: 360, conditions: {quantity: phase, frequency: 80 Hz}}
  phase-160: {label: Phase 160 Hz, group: Phase, unit: °, period: 360, conditions: {quantity: phase, frequency: 160 Hz}}
  phase-315: {label: Phase 315 Hz, group: Phase, unit: °, period: 360, conditions: {quantity: phase, frequency: 315 Hz}}
  phase-630: {label: Phase 630 Hz, group: Phase, unit: °, period: 360, conditions: {quantity: phase, frequency: 630 Hz}}
  phase-1250: {label: Phase 1250 Hz, group: Phase, unit: °, period: 360, conditions: {quantity: phase, frequency: 1250 Hz}}
  phase-2500: {label: Phase 2500 Hz, group: Phase, unit: °, period: 360, conditions: {quantity: phase, frequency: 2500 Hz}}
  phase-5000: {label: Phase 5000 Hz, group: Phase, unit: °, period: 360, conditions: {quantity: phase, frequency: 5000 Hz}}
  phase-8000: {label: Phase 8000 Hz, group: Phase, unit: °, period: 360, conditions: {quantity: phase, frequency: 8000 Hz}}
  phase-10000: {label: Phase 10000 Hz, group: Phase, unit: °, period: 360, conditions: {quantity: phase, frequency: 10000 Hz}}

submissions: [submissions/*.csv, submissions/*.xlsx]

analysis:
  scale: ratio                  # This holds for the magnitudes. A phase is never relative.
  relative: 0.01                # The degrees of equivalence of the magnitudes are in %.
  estimator: weighted-mean

links:
  parent:                       # This is a name. With `parent:`, give a protocol or a results.json.
    labs: [AAA, BBB]
    covariances: propagate
    # Each linking laboratory used the same equipment in both comparisons.
    # A correlation needs the column u_lab in the parent's table.
    correlation: 0.8

report:
  version: "1"
  # date: 2025-01-31     # the date of issue
  synthetic: true        # marks every page; delete this line when the data are real
