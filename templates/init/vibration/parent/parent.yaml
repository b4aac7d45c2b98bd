# A synthetic parent comparison, known only by its degrees of equivalence. Its reference values
# are weighted means.
format: 1
id: PARENT.V-K1
unit: "%"
participants:
  AAA: {name: First Institute, country: Country A}
  BBB: {name: Second Institute, country: Country B}
  XXX: {country: Country X}
  YYY: {country: Country Y}
  ZZZ: {country: Country Z}
points:
  magnitude-10: {label: Magnitude 10 Hz, group: Magnitude, conditions: {quantity: magnitude, frequency: 10 Hz}}
  magnitude-20: {label: Magnitude 20 Hz, group: Magnitude, conditions: {quantity: magnitude, frequency: 20 Hz}}
  magnitude-40: {label: Magnitude 40 Hz, group: Magnitude, conditions: {quantity: magnitude, frequency: 40 Hz}}
  magnitude-80: {label: Magnitude 80 Hz, group: Magnitude, conditions: {quantity: magnitude, frequency: 80 Hz}}
  magnitude-160: {label: Magnitude 160 Hz, group: Magnitude, conditions: {quantity: magnitude, frequency: 160 Hz}}
  magnitude-315: {label: Magnitude 315 Hz, group: Magnitude, conditions: {quantity: magnitude, frequency: 315 Hz}}
  magnitude-630: {label: Magnitude 630 Hz, group: Magnitude, conditions: {quantity: magnitude, frequency: 630 Hz}}
  magnitude-1250: {label: Magnitude 1250 Hz, group: Magnitude, conditions: {quantity: magnitude, frequency: 1250 Hz}}
  magnitude-2500: {label: Magnitude 2500 Hz, group: Magnitude, conditions: {quantity: magnitude, frequency: 2500 Hz}}
  magnitude-5000: {label: Magnitude 5000 Hz, group: Magnitude, conditions: {quantity: magnitude, frequency: 5000 Hz}}
  magnitude-8000: {label: Magnitude 8000 Hz, group: Magnitude, conditions: {quantity: magnitude, frequency: 8000 Hz}}
  magnitude-10000: {label: Magnitude 10000 Hz, group: Magnitude, conditions: {quantity: magnitude, frequency: 10000 Hz}}
  phase-10: {label: Phase 10 Hz, group: Phase, unit: °, period: 360, conditions: {quantity: phase, frequency: 10 Hz}}
  phase-20: {label: Phase 20 Hz, group: Phase, unit: °, period: 360, conditions: {quantity: phase, frequency: 20 Hz}}
  phase-40: {label: Phase 40 Hz, group: Phase, unit: °, period: 360, conditions: {quantity: phase, frequency: 40 Hz}}
  phase-80: {label: Phase 80 Hz, group: Phase, unit: °, period: 360, conditions: {quantity: phase, frequency: 80 Hz}}
  phase-160: {label: Phase 160 Hz, group: Phase, unit: °, period: 360, conditions: {quantity: phase, frequency: 160 Hz}}
  phase-315: {label: Phase 315 Hz, group: Phase, unit: °, period: 360, conditions: {quantity: phase, frequency: 315 Hz}}
  phase-630: {label: Phase 630 Hz, group: Phase, unit: °, period: 360, conditions: {quantity: phase, frequency: 630 Hz}}
  phase-1250: {label: Phase 1250 Hz, group: Phase, unit: °, period: 360, conditions: {quantity: phase, frequency: 1250 Hz}}
  phase-2500: {label: Phase 2500 Hz, group: Phase, unit: °, period: 360, conditions: {quantity: phase, frequency: 2500 Hz}}
  phase-5000: {label: Phase 5000 Hz, group: Phase, unit: °, period: 360, conditions: {quantity: phase, frequency: 5000 Hz}}
  phase-8000: {label: Phase 8000 Hz, group: Phase, unit: °, period: 360, conditions: {quantity: phase, frequency: 8000 Hz}}
  phase-10000: {label: Phase 10000 Hz, group: Phase, unit: °, period: 360, conditions: {quantity: phase, frequency: 10000 Hz}}
submissions: equivalence.csv
degrees_of_equivalence: {}
report: {synthetic: true}
