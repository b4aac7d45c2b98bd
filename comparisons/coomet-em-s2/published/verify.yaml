# What `kcreport verify` compares the printed tables with, and the report's errata.
# An erratum gives [printed, right] for each cell. Its right values were worked out from the
# printed inputs with closed forms, apart from kcreport.

tables:
  table2-reference.csv:
    keys: [point]
    columns:
      value: {result: reference.value, within: 0.1, reason: &back "The results are back-calculated from figures printed to 0.1."}
      u: {result: reference.u, within: 0.1, reason: *back}
  table3-doe.csv:
    keys: [lab, point]
    columns:
      D: &D {result: equivalence.D, within: 0.1, reason: *back}
      U: &U {result: equivalence.U, within: 0.1, reason: *back}
      En: {result: equivalence.En, within: 0.02, reason: "That of D over the smallest U."}
  table4-chi2.csv:
    keys: [point]
    columns:
      chi2: {result: reference.chi2, within: 0.002, reason: *back}
      critical: reference.chi2_critical
  table5-link.csv:
    keys: [point]
    columns:
      D_k51: linking-labs-euramet-em-k5.1.D_parent
      U_k51: linking-labs-euramet-em-k5.1.U_parent
      D_s2: {<<: *D, where: {lab: UMTS}}
      U_s2: {<<: *U, where: {lab: UMTS}}
      d: {result: link-euramet-em-k5.1.d, within: 0.1, reason: *back}
      U_d: {result: link-euramet-em-k5.1.U, within: 0.1, reason: *back}
  table6-linked-doe.csv:
    keys: [lab, point]
    columns:
      D: {result: linked-euramet-em-k5.1.D, within: 0.1, reason: *back}
      U: {result: linked-euramet-em-k5.1.U, within: 0.1, reason: *back}

errata:
  - table: table2-reference.csv
    reason: >-
      u(RV) at lead and lag appear to be exchanged. Within the rounding of Table 3, a weighted
      mean has 10.93 to 11.00 at lead and 11.12 to 11.19 at lag; and with the exchange both
      printed χ² are met more closely.
    cells:
      u:
        "0.5lead": [11.1, 11.0]
        "0.5lag": [11.0, 11.1]
  - table: table3-doe.csv
    reason: >-
      The printed U is a standard uncertainty, and adds the variance of the reference value
      where a contributor must subtract it. En is printed without its sign, and over that U.
    cells:
      U:
        "UMTS 1.0": [17.2, 29.1]
        "BIM 1.0": [9.8, 6.9]
        "BelGIM 1.0": [28.7, 54.4]
        "UMTS 0.5lag": [46.3, 87.1]
        "BIM 0.5lag": [16.2, 7.4]
        "BelGIM 0.5lag": [59.1, 113.9]
        "UMTS 0.5lead": [46.9, 88.5]
        "BIM 0.5lead": [15.9, 7.0]
        "BelGIM 0.5lead": [59.0, 113.9]
      En:
        "UMTS 1.0": [0.0233, -0.014]
        "BIM 1.0": [0.1118, -0.160]
        "BelGIM 1.0": [0.5984, 0.316]
        "UMTS 0.5lag": [0.4768, 0.254]
        "BIM 0.5lag": [0.1731, -0.377]
        "BelGIM 0.5lag": [0.5266, 0.273]
        "UMTS 0.5lead": [0.1578, -0.084]
        "BIM 0.5lead": [0.1194, 0.271]
        "BelGIM 0.5lead": [0.5997, -0.311]
  - table: table5-link.csv
    reason: >-
      U(d) subtracts the variances that equation 8 adds, and takes Table 3's standard
      uncertainty for an expanded one.
    cells:
      U_s2:
        "1.0": [17.2, 29.1]
        "0.5lag": [46.3, 87.1]
        "0.5lead": [46.9, 88.5]
      U_d:
        "1.0": [25.3, 42.2]
        "0.5lag": [79.5, 126.7]
        "0.5lead": [79.3, 127.7]
  - table: table6-linked-doe.csv
    reason: >-
      BelGIM's lead and lag rows are swapped, and 31.1 + 42.6 is printed as 71.7.
    cells:
      D:
        "BelGIM 0.5lag": [-75.4, 73.7]
        "BelGIM 0.5lead": [71.7, -75.4]
  - table: table6-linked-doe.csv
    reason: >-
      BelGIM's U combines twice its printed U with that of UMTS in EURAMET.EM-K5.1, which is not
      equation 10.
    cells:
      U:
        "BelGIM 1.0": [65.05, 68.9]
        "BelGIM 0.5lag": [149.69, 170.4]
        "BelGIM 0.5lead": [149.78, 171.1]
