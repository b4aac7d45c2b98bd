# What `kcreport verify` compares the printed tables with.

tables:
  reference.csv:
    keys: [point]
    columns: {value: reference.value, u: reference.u}
  table1-link.csv:
    keys: [point]
    columns:
      D_c: linking-labs-ccem-k5.D_parent
      Dp_c: linking-labs-ccem-k5.D_here
      d_c: linking-labs-ccem-k5.d
      t_c: linking-labs-ccem-k5.U_parent
      tp_c: linking-labs-ccem-k5.U_here
      r_c: linking-labs-ccem-k5.U_reproducibility
      s_c: {result: linking-labs-ccem-k5.U, within: 0.1, reason: &rounded "The inputs, like the result, are printed to 0.1."}
      d: link-ccem-k5.d
  table2-linked-doe.csv:
    keys: [lab, point]
    columns:
      Dp_e: equivalence.D
      D_e: {result: linked-ccem-k5.D, within: 0.1, reason: *rounded}
      s_ref: link-ccem-k5.U_terms
      s_d: &s_d {result: link-ccem-k5.U, within: 0.1, reason: *rounded}
      tp_e: components.U_transfer
      sigmap_e: components.U_lab
      sigma_e: {result: linked-ccem-k5.U, within: 0.1, reason: *rounded}
  table4-components.csv:
    keys: [lab, point]
    columns:
      Dp_e: equivalence.D
      D_e: {result: linked-ccem-k5.D, within: 0.1, reason: *rounded}
      D_ccem: scale-ccem-k5.D
      U_E: equivalence.U
      t_E: components.U_transfer
      U_CE: {result: components.U_in_pairs, within: 0.1, reason: *rounded}
      U_d: *s_d
      Q_UCE_Ud: {result: scale-ccem-k5.U_in_pairs, within: 0.1, reason: *rounded}
      U_ccem: scale-ccem-k5.U
      Q_Uccem_tccem: {result: scale-ccem-k5.U_in_pairs, within: 0.1, reason: *rounded}
    not_computed: [t_ccem]
  table5-bilateral.csv:
    keys: [lab_i, lab_j, point]
    columns:
      D: {result: linked-bilateral-ccem-k5.D, within: 0.1, reason: *rounded}
      U: {result: linked-bilateral-ccem-k5.U, within: 0.1, reason: *rounded}
