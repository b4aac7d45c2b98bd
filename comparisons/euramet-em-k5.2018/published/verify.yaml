# What `kcreport verify` compares the printed tables with.

tables:
  reported.csv:
    keys: [lab, loop, date, point]
    columns: {value: reported.value, U: reported.U, k: reported.k}
  table6-instability.csv:
    keys: [loop, point]
    columns:
      u_ts: {result: drift.s, within: 0.1, reason: &both "The results, like this figure, are printed to 0.1."}
  table7-link.csv:
    keys: [point]
    columns: {link: link-ccem-k5.2017.d, U: link-ccem-k5.2017.U}
  tables8-9-combined.csv:
    keys: [lab, loop, point]
    columns:
      value: {result: combined.value, within: 0.1, reason: *both}
      U: {result: combined.U, within: 0.1, reason: *both}
      excluded: {result: combined.in_reference, negated: true}
  tables8-9-reference.csv:
    keys: [loop, point]
    columns:
      value: {result: reference.value, within: 0.06, reason: &inputs "The results are printed to 0.1, and the pilot had more digits."}
      U: {result: reference.U, within: 0.06, reason: *inputs}
  tables8-9-lkcrv.csv:
    keys: [loop, point]
    columns:
      value: {result: reference-linked-ccem-k5.2017.value, within: 0.11, reason: &given "That of the unlinked figure, and the rounding of Table 7."}
      U: {result: reference-linked-ccem-k5.2017.U, within: 2,
          reason: &independent "The given link lacks its covariance with this comparison, which the report does not print."}
  table10-doe.csv:
    keys: [lab, point]
    columns:
      D: {result: equivalence.D, within: 0.06, reason: *inputs}
      U: {result: equivalence.U, within: 0.06, reason: *inputs}
      excluded: {result: equivalence.in_reference, negated: true}
  table11-en.csv:
    keys: [lab, point]
    columns:
      En: {result: equivalence.En, within: 0.02, reason: "That of D over the smallest U, and the printed rounding."}
  table12-linked-doe.csv:
    keys: [lab, point]
    columns:
      D: {result: linked-ccem-k5.2017.D, within: 0.11, reason: *given}
      U: {result: linked-ccem-k5.2017.U, within: 1.4, reason: *independent}
  table13-linked-en.csv:
    keys: [lab, point]
    columns:
      En: {result: linked-ccem-k5.2017.En, within: 0.02, relative: 0.15, reason: "As in Table 11, and that of U, which is 1.4 in 10."}
