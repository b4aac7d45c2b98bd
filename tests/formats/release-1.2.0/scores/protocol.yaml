# Frozen at release 1.2.0, in format 1: never edit. All data are synthetic.
format: 1
id: FROZEN-PT-1
kind: proficiency-test
participants: [AAA, BBB, CCC]
points: [p, q]
submissions: submission.csv
analysis:
  reference: {file: reference.csv}
  scores:
    sigma_pt:
      p: {source: file}
      q: {relative: 0.1, constant: 1}
variants:
  consensus: {reference: null, estimator: algorithm-a, scores: {sigma_pt: robust}}
