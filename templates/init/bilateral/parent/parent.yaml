# A synthetic parent comparison, known only by its degrees of equivalence.
format: 1
id: PARENT.EM-K1
unit: µV/V
participants:
  AAA: {name: First Institute, country: Country A}
  XXX: {country: Country X}
  YYY: {country: Country Y}
  ZZZ: {country: Country Z}
points:
  1.018V: {label: 1.018 V, conditions: {voltage: 1.018 V}}
  10V: {label: 10 V, conditions: {voltage: 10 V}}
submissions: equivalence.csv
degrees_of_equivalence: {}
report: {synthetic: true}
