# Frozen at release 1.1.0, in format 1: never edit. All data are synthetic.
format: 1
id: FROZEN.EM-K2
kind: pilot-study
pilot: AAA
unit: mΩ
participants: [AAA, BBB, CCC]
points:
  r1: {nominal: 1000}
  angle: {unit: "°", period: 360}
submissions: submission.csv
budgets: budget.csv
reading:
  columns: {value: R}
  marks: excluded
  relative_uncertainty: false
analysis:
  reference: {lab: AAA}
  repeats: {across_loops: results}
  exceptions:
    - points: [r1]
      drift: {model: bracketing, at: midpoint}
      instability: {u: 1}
      influences:
        temperature: {reference: 23, coefficient: {value: 2, u: 0}}
  shared:
    - {labs: [BBB, CCC], u: 0.5, reason: One calibration}
  relative: {r1: 0.001}
variants:
  consensus: {estimator: cut-off, cut_off: {u: 1}, merging: non-negative}
simulation: {instability: {u: 1}}
report:
  figures: compact
  order: [CCC]
  table_decimals: {doe: [2, 1], reference: 1}
  carried_together: false
  synthetic: true
