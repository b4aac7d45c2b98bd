# yaml-language-server: $schema=protocol.schema.json
#
# A comparison of a spectral quantity, in which one very small uncertainty must not dominate.
#
# This protocol works as it is, with the synthetic results in submissions/. To make it yours:
#   1. Edit the participants and points below.
#   2. Delete the example files in submissions/ and forms/, and the line "synthetic" at the end.
#   3. Run `kcreport init .` again, and send each laboratory its new form from forms/.

format: 1
id: "NEW-COMPARISON"
title: Comparison of the spectral responsivity of a silicon detector
pilot: AAA
unit: A/W

participants:
  AAA: {name: First Institute, country: Country A}
  BBB: {name: Second Institute, country: Country B}
  CCC: {name: Third Institute, country: Country C}
  DDD: {name: Fourth Institute, country: Country D}
  EEE: {name: Fifth Institute, country: Country E}
  FFF: {name: Sixth Institute, country: Country F}
  GGG: {name: Seventh Institute, country: Country G}

points:
  400: {label: 400 nm, conditions: {wavelength: 400 nm}}
  450: {label: 450 nm, conditions: {wavelength: 450 nm}}
  500: {label: 500 nm, conditions: {wavelength: 500 nm}}
  600: {label: 600 nm, conditions: {wavelength: 600 nm}}
  700: {label: 700 nm, conditions: {wavelength: 700 nm}}
  800: {label: 800 nm, conditions: {wavelength: 800 nm}}
  900: {label: 900 nm, conditions: {wavelength: 900 nm}}
  1000: {label: 1000 nm, conditions: {wavelength: 1000 nm}}

submissions: [submissions/*.csv, submissions/*.xlsx]

analysis:
  estimator: cut-off            # no weight is larger than that of the cut-off uncertainty
  # cut_off: {u: 0.0003}        # else the mean of the uncertainties that are at most their median
  instability: {u: 0.00005}     # of the transfer, in A/W; it may be a map by point
  relative: 0.01                # show the degrees of equivalence in %

report:
  version: "1"
  # date: 2025-01-31     # the date of issue
  synthetic: true        # marks every page; delete this line when the data are real
