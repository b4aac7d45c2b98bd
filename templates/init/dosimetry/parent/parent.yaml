# A synthetic parent comparison, known only by its degrees of equivalence. Its reference value is
# the result of one central laboratory, so no participant has weight in it.
format: 1
id: PARENT.RI-K1
unit: mGy/Gy
participants:
  AAA: {name: First Institute, country: Country A}
  XXX: {country: Country X}
  YYY: {country: Country Y}
  ZZZ: {country: Country Z}
points:
  100kV: {label: 100 kV, conditions: {quality: 100 kV}}
  135kV: {label: 135 kV, conditions: {quality: 135 kV}}
  180kV: {label: 180 kV, conditions: {quality: 180 kV}}
  250kV: {label: 250 kV, conditions: {quality: 250 kV}}
submissions: equivalence.csv
degrees_of_equivalence:
  reference: {value: 0, u: 1.9}
report: {synthetic: true}
