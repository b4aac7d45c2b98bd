# What `kcreport verify` compares the printed tables with, and the report's errata.
# An erratum gives [printed, right] for each cell. Its right values were worked out from the
# printed inputs with closed forms, apart from kcreport.

tables:
  reported.csv:
    keys: {lab: lab, loop: loop, point: point, mean_date: date}
    columns: {value: reported.value, U: reported.U, k: reported.k}
    not_computed: [start, end]
  tables6-7-drift.csv:
    keys: [loop, point]
    columns:
      B: {result: drift.a1, within: 0.3, last_digits: 0.5,
          reason: "Appendix B prints the means of sets, where the pilot fitted 37 and 48 readings; and B is rounded."}
      C: {result: drift.a2, within: 0.0002, reason: "That of B over the year 2011, and half a printed digit."}
      s_r: drift.s
  table8-kcrv.csv:
    keys: [loop, point]
    columns:
      kcrv: {result: reference.value, within: 0.55, reason: &weights "Set means stand in for the readings, and the right s for the printed one."}
      U: {result: reference.U, within: 0.75, reason: *weights}
  tables9-10-doe.csv:
    keys: [lab, loop, point]
    columns:
      D: &D {result: equivalence.D, within: 0.55, reason: *weights}
      U: &U {result: equivalence.U, within: 1.5, reason: "As for D, and it is printed as a whole number."}
  addendum-link.csv:
    keys: [point]
    columns:
      d: {result: link-ccem-k5.d, within: 0.25, reason: &does "It follows from the recomputed DoEs."}
      U_d: &U_d {result: link-ccem-k5.U, within: 0.4, reason: *does}
      var_ext: {result: link-ccem-k5.u_external, within: 0.2, reason: *does}
      var_int: {result: link-ccem-k5.u, within: 0.2, reason: *does}
      birge: {result: link-ccem-k5.birge, within: 0.02, reason: *does}
  addendum-weights.csv:
    keys: [lab, point]
    columns:
      d_c: {result: linking-labs-ccem-k5.d, within: 0.55, reason: "That of the DoE in it."}
      r_c: linking-labs-ccem-k5.U_reproducibility
      s_c: {result: linking-labs-ccem-k5.U, within: 1.5, reason: "That of the U in it."}
      w_c: {result: linking-labs-ccem-k5.weight, within: 0.02, reason: "A weight of 0.4 moves so far when its s_c of 20 moves by 0.5."}
  addendum-linked-doe.csv:
    keys: [lab, point]
    columns:
      D_sim: *D
      U_D_sim: *U
      U_kcrv_ccem: link-ccem-k5.U_parent_reference
      U_kcrv_sim: {result: reference.U, where: {loop: "1"}, within: 0.75, reason: *weights}
      U_d: *U_d
      D: {result: linked-ccem-k5.D, within: 0.8, last_digits: 0.5, reason: &sum "Those of the DoE and of d, and the printed rounding."}
      U: {result: linked-ccem-k5.U, within: 1.5, last_digits: 0.5, reason: &rounded "That of the U in it, and the printed rounding."}
  addendum-bilateral.csv:
    # These tables are column minus row.
    keys: {row_lab: lab_j, column_lab: lab_i, point: point}
    columns:
      D: {result: linked-bilateral-ccem-k5.D, within: 0.8, last_digits: 0.5, reason: *sum}
      U: {result: linked-bilateral-ccem-k5.U, within: 1.5, last_digits: 0.5, reason: *rounded}

errata:
  - table: tables6-7-drift.csv
    reason: >-
      The printed standard deviation of the residuals is that of the fitted values.
    cells:
      s_r:
        "1 P-50Hz-1.0": [0.8, 1.71]
        "1 P-50Hz-0.5lead": [0.5, 2.51]
        "1 P-50Hz-0.5lag": [1.3, 1.51]
        "1 Q-50Hz-30lead": [0.4, 1.06]
        "1 Q-50Hz-30lag": [1.1, 0.92]
        "1 Q-50Hz-90lead": [0.7, 1.83]
        "1 Q-50Hz-90lag": [0.7, 1.77]
        "1 P-53Hz-1.0": [0.8, 1.63]
        "1 P-53Hz-0.5lead": [0.6, 2.63]
        "1 P-53Hz-0.5lag": [1.4, 1.56]
        "1 Q-53Hz-30lead": [0.4, 1.04]
        "1 Q-53Hz-30lag": [1.0, 0.94]
        "1 Q-53Hz-90lead": [0.6, 1.73]
        "1 Q-53Hz-90lag": [0.6, 1.73]
        "1 P-60Hz-1.0": [0.4, 2.04]
        "1 P-60Hz-0.5lead": [0.8, 2.83]
        "1 P-60Hz-0.5lag": [1.5, 1.68]
        "1 Q-60Hz-30lead": [0.5, 1.09]
        "1 Q-60Hz-30lag": [1.0, 0.92]
        "1 Q-60Hz-90lead": [0.5, 1.76]
        "1 Q-60Hz-90lag": [0.5, 1.69]
        "2 P-50Hz-1.0": [1.1, 1.60]
        "2 P-50Hz-0.5lead": [0.7, 1.58]
        "2 P-50Hz-0.5lag": [1.8, 1.14]
        "2 Q-50Hz-30lead": [1.1, 0.93]
        "2 Q-50Hz-30lag": [0.3, 1.78]
        "2 Q-50Hz-90lead": [1.1, 1.71]
        "2 Q-50Hz-90lag": [1.7, 1.91]
        "2 P-53Hz-1.0": [1.1, 1.58]
        "2 P-53Hz-0.5lead": [0.8, 1.53]
        "2 P-53Hz-0.5lag": [1.8, 1.15]
        "2 Q-53Hz-30lag": [0.1, 1.68]
        "2 Q-53Hz-90lead": [1.0, 1.71]
        "2 Q-53Hz-90lag": [1.5, 1.82]
        "2 P-60Hz-1.0": [1.1, 1.64]
        "2 P-60Hz-0.5lead": [1.1, 1.62]
        "2 P-60Hz-0.5lag": [1.9, 1.27]
        "2 Q-60Hz-30lead": [1.3, 1.13]
        "2 Q-60Hz-30lag": [0.1, 1.76]
        "2 Q-60Hz-90lead": [1.1, 1.87]
        "2 Q-60Hz-90lag": [1.1, 1.73]
  - table: addendum-link.csv
    reason: >-
      The printed U(d) is twice the standard deviation of the column w_c·d_c, which is no
      uncertainty. The addendum's own var_int is u(d).
    cells:
      U_d:
        "P-53Hz-1.0": [3.6, 12.6]
        "P-53Hz-0.5lead": [2.2, 12.7]
        "P-53Hz-0.5lag": [1.8, 12.9]
  - table: addendum-linked-doe.csv
    reason: >-
      U(d) is wrong here as in the link itself.
    cells:
      U_d:
        "UTE P-53Hz-1.0": [3.5, 12.6]
        "CENAMEP P-53Hz-1.0": [3.5, 12.6]
        "INM P-53Hz-1.0": [3.5, 12.6]
        "UTE P-53Hz-0.5lead": [2.2, 12.7]
        "CENAMEP P-53Hz-0.5lead": [2.2, 12.7]
        "INM P-53Hz-0.5lead": [2.2, 12.7]
        "UTE P-53Hz-0.5lag": [1.76, 12.9]
        "CENAMEP P-53Hz-0.5lag": [1.76, 12.9]
        "INM P-53Hz-0.5lag": [1.76, 12.9]
  - table: addendum-linked-doe.csv
    reason: >-
      The addendum prints U(KCRV) = 5 for CCEM-K5, and then uses 10.
    cells:
      U_kcrv_ccem:
        "UTE P-53Hz-1.0": [10, 5]
        "CENAMEP P-53Hz-1.0": [10, 5]
        "INM P-53Hz-1.0": [10, 5]
        "UTE P-53Hz-0.5lead": [10, 5]
        "CENAMEP P-53Hz-0.5lead": [10, 5]
        "INM P-53Hz-0.5lead": [10, 5]
        "UTE P-53Hz-0.5lag": [10, 5]
        "CENAMEP P-53Hz-0.5lag": [10, 5]
        "INM P-53Hz-0.5lag": [10, 5]
  - table: addendum-linked-doe.csv
    reason: >-
      The addendum's figures for SIM.EM-K5 differ from those of the main report's Tables 8 to
      10.
    cells:
      D_sim:
        "UTE P-53Hz-1.0": [12.8, 13.6]
        "CENAMEP P-53Hz-1.0": [11.5, 12.0]
        "INM P-53Hz-1.0": [17.8, 18.2]
        "UTE P-53Hz-0.5lead": [2.4, 3.9]
        "UTE P-53Hz-0.5lag": [9.7, 9.1]
        "CENAMEP P-53Hz-0.5lag": [-19.3, -18.8]
        "INM P-53Hz-0.5lag": [-6.3, -5.8]
      U_D_sim:
        "INM P-53Hz-0.5lag": [110, 131]
      U_kcrv_sim:
        "UTE P-53Hz-1.0": [5.5, 4.8]
        "CENAMEP P-53Hz-1.0": [5.5, 4.8]
        "INM P-53Hz-1.0": [5.5, 4.8]
  - table: addendum-linked-doe.csv
    reason: >-
      These start from other DoEs than the main report's, or add loop 1's d directly to a DoE of
      loop 2 without going through the pilot.
    cells:
      D:
        "UTE P-53Hz-1.0": [9, 10.2]
        "CENAMEP P-53Hz-1.0": [8, 7.0]
        "INM P-53Hz-1.0": [14, 13.2]
        "UTE P-53Hz-0.5lead": [5, 6.7]
        "UTE P-53Hz-0.5lag": [9, 8.3]
        "CENAMEP P-53Hz-0.5lag": [-20, -18.9]
        "INM P-53Hz-0.5lag": [-7, -5.9]
  - table: addendum-bilateral.csv
    reason: >-
      These pairs carry the errors of the linked DoEs.
    cells:
      D:
        "NIST UTE P-53Hz-1.0": [16, 17.2]
        "NIST CENAMEP P-53Hz-1.0": [15, 14.0]
        "NIST INM P-53Hz-1.0": [21, 20.2]
        "INTI UTE P-53Hz-1.0": [-6, -4.8]
        "INTI CENAMEP P-53Hz-1.0": [-7, -8.0]
        "INTI INM P-53Hz-1.0": [-1, -1.8]
        "NRC UTE P-53Hz-1.0": [13, 14.2]
        "NRC CENAMEP P-53Hz-1.0": [12, 11.0]
        "NRC INM P-53Hz-1.0": [18, 17.2]
        "INMETRO UTE P-53Hz-1.0": [18, 19.2]
        "INMETRO CENAMEP P-53Hz-1.0": [17, 16.0]
        "INMETRO INM P-53Hz-1.0": [23, 22.2]
        "CENAM UTE P-53Hz-1.0": [5, 6.2]
        "CENAM CENAMEP P-53Hz-1.0": [4, 3.0]
        "CENAM INM P-53Hz-1.0": [10, 9.2]
        "UTE NIST P-53Hz-1.0": [-16, -17.2]
        "UTE INTI P-53Hz-1.0": [6, 4.8]
        "UTE NRC P-53Hz-1.0": [-13, -14.2]
        "UTE INMETRO P-53Hz-1.0": [-18, -19.2]
        "UTE CENAM P-53Hz-1.0": [-5, -6.2]
        "UTE CENAMEP P-53Hz-1.0": [-1, -3.2]
        "UTE INM P-53Hz-1.0": [5, 3.0]
        "CENAMEP NIST P-53Hz-1.0": [-15, -14.0]
        "CENAMEP INTI P-53Hz-1.0": [7, 8.0]
        "CENAMEP NRC P-53Hz-1.0": [-12, -11.0]
        "CENAMEP INMETRO P-53Hz-1.0": [-17, -16.0]
        "CENAMEP CENAM P-53Hz-1.0": [-4, -3.0]
        "CENAMEP UTE P-53Hz-1.0": [1, 3.2]
        "INM NIST P-53Hz-1.0": [-21, -20.2]
        "INM INTI P-53Hz-1.0": [1, 1.8]
        "INM NRC P-53Hz-1.0": [-18, -17.2]
        "INM INMETRO P-53Hz-1.0": [-23, -22.2]
        "INM CENAM P-53Hz-1.0": [-10, -9.2]
        "INM UTE P-53Hz-1.0": [-5, -3.0]
        "NIST UTE P-53Hz-0.5lead": [4, 5.7]
        "INTI UTE P-53Hz-0.5lead": [-4, -2.3]
        "NRC UTE P-53Hz-0.5lead": [0, 1.7]
        "INMETRO UTE P-53Hz-0.5lead": [-10, -8.3]
        "CENAM UTE P-53Hz-0.5lead": [7, 8.7]
        "UTE NIST P-53Hz-0.5lead": [-4, -5.7]
        "UTE INTI P-53Hz-0.5lead": [4, 2.3]
        "UTE NRC P-53Hz-0.5lead": [0, -1.7]
        "UTE INMETRO P-53Hz-0.5lead": [10, 8.3]
        "UTE CENAM P-53Hz-0.5lead": [-7, -8.7]
        "UTE CENAMEP P-53Hz-0.5lead": [28, 26.2]
        "UTE INM P-53Hz-0.5lead": [28, 26.1]
        "CENAMEP UTE P-53Hz-0.5lead": [-28, -26.2]
        "INM UTE P-53Hz-0.5lead": [-28, -26.1]
        "NIST UTE P-53Hz-0.5lag": [8, 7.3]
        "NIST CENAMEP P-53Hz-0.5lag": [-21, -19.9]
        "NIST INM P-53Hz-0.5lag": [-8, -6.9]
        "INTI UTE P-53Hz-0.5lag": [5, 4.3]
        "INTI CENAMEP P-53Hz-0.5lag": [-24, -22.9]
        "INTI INM P-53Hz-0.5lag": [-11, -9.9]
        "NRC UTE P-53Hz-0.5lag": [12, 11.3]
        "NRC CENAMEP P-53Hz-0.5lag": [-17, -15.9]
        "NRC INM P-53Hz-0.5lag": [-4, -2.9]
        "INMETRO UTE P-53Hz-0.5lag": [35, 34.3]
        "INMETRO CENAMEP P-53Hz-0.5lag": [6, 7.1]
        "INMETRO INM P-53Hz-0.5lag": [19, 20.1]
        "CENAM UTE P-53Hz-0.5lag": [7, 6.3]
        "CENAM CENAMEP P-53Hz-0.5lag": [-22, -20.9]
        "CENAM INM P-53Hz-0.5lag": [-9, -7.9]
        "UTE NIST P-53Hz-0.5lag": [-8, -7.3]
        "UTE INTI P-53Hz-0.5lag": [-5, -4.3]
        "UTE NRC P-53Hz-0.5lag": [-12, -11.3]
        "UTE INMETRO P-53Hz-0.5lag": [-35, -34.3]
        "UTE CENAM P-53Hz-0.5lag": [-7, -6.3]
        "UTE CENAMEP P-53Hz-0.5lag": [-29, -27.2]
        "UTE INM P-53Hz-0.5lag": [-16, -14.2]
        "CENAMEP NIST P-53Hz-0.5lag": [21, 19.9]
        "CENAMEP INTI P-53Hz-0.5lag": [24, 22.9]
        "CENAMEP NRC P-53Hz-0.5lag": [17, 15.9]
        "CENAMEP INMETRO P-53Hz-0.5lag": [-6, -7.1]
        "CENAMEP CENAM P-53Hz-0.5lag": [22, 20.9]
        "CENAMEP UTE P-53Hz-0.5lag": [29, 27.2]
        "INM NIST P-53Hz-0.5lag": [8, 6.9]
        "INM INTI P-53Hz-0.5lag": [11, 9.9]
        "INM NRC P-53Hz-0.5lag": [4, 2.9]
        "INM INMETRO P-53Hz-0.5lag": [-19, -20.1]
        "INM CENAM P-53Hz-0.5lag": [9, 7.9]
        "INM UTE P-53Hz-0.5lag": [16, 14.2]
