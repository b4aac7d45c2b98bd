# Frozen at release 1.2.0, in format 1: never edit. All data are synthetic.
format: 1
id: FROZEN.RI-K3
pilot: AAA
unit: mGy/nC
participants:
  AAA: {code: P1}
  BBB: {code: P2}
  CCC: {code: P3}
  DDD: {withdrawn: Its standard was faulty}
loops:
  small: {monitor: AAA}
  large: {standard: The larger chamber}
points: [p]
submissions: submission.csv
reading: {missing: ["-999"]}
analysis:
  scale: ratio
  relative: 0.001
  loops: two-stage
  instability: {u: 0.1, unit: "%", at_pilot: true}
  doe_covariance: ignore
  reference_uncertainty: {u: 0.3, unit: "%"}
  valid_from: 2020-01-01
  estimator: mean
report:
  relative_unit: mGy/Gy
  star: false
  previous: results.json
  sections: {omit: [schedule], titles: {conclusions: Outcome}, order: [results]}
