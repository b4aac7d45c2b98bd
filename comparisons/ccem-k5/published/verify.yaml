# What `kcreport verify` compares the printed tables with.

tables:
  doe.csv:
    keys: [lab, point]
    columns: {D: equivalence.D, U: equivalence.U}
  kcrv.csv:
    keys: [point]
    columns: {value: reference.value, U: reference.U}
