# What the Draft B of each recipe and shipped comparison held in 1.1.0, and so what could be cited.
bilateral:
  section: abstract summary participants schedule standards behaviour analysis repeats drift estimator
    doe results equivalence link conclusions references reported inputs
  figure: en timeline drift doe linked reported
  table: summary participants dates points drift combined reference dated-reference doe en linking-labs
    link linked-doe linked-en reported inputs
  equation: repeats bracketing doe bilateral differences correction linked
ccem-k5:
  section: abstract summary participants standards analysis cautions results equivalence conclusions
    references inputs
  figure: en doe
  table: summary participants points reference doe en inputs
  equation: bilateral
coomet-em-s2:
  section: abstract summary participants standards analysis estimator doe results equivalence link
    link-ccem-k5 conclusions references reported pairs diagnostics inputs
  figure: en doe linked linked-ccem-k5 reported
  table: summary participants points reference doe en linking-labs link linked-reference linked-doe
    linked-en transferred link-ccem-k5 linked-reference-ccem-k5 linked-doe-ccem-k5 linked-en-ccem-k5
    transferred-ccem-k5 reported bilateral diagnostics inputs
  equation: weighted-mean chi-squared doe bilateral differences correction linked linked-ccem-k5
euramet-em-k5.1:
  section: abstract summary participants standards analysis cautions results equivalence link conclusions
    references pairs inputs
  figure: en doe linked
  table: summary participants points reference doe en linking-labs link linked-reference linked-doe
    linked-en transferred linked-bilateral inputs
  equation: bilateral differences correction linked
euramet-em-k5.2018:
  section: abstract summary participants schedule standards behaviour analysis repeats instability
    loops estimator doe cautions results equivalence link exclusions late-results conclusions references
    reported diagnostics inputs
  figure: en timeline drift doe linked reported
  table: summary participants schedule standards points drift combined reference doe parts en link
    linked-reference linked-doe linked-en exclusions late-results reported diagnostics inputs
  equation: repeats instability gls chi-squared doe bilateral linked
gas:
  section: abstract summary participants standards analysis estimator doe results equivalence conclusions
    references reported inputs
  figure: en doe reported
  table: summary participants points reference doe en reported inputs
  equation: doe bilateral
gauge-blocks:
  section: abstract summary participants schedule standards behaviour analysis repeats drift instability
    estimator doe results equivalence conclusions references reported diagnostics inputs
  figure: en timeline drift doe reported
  table: summary participants dates points drift treatment combined reference dated-reference doe
    en reported diagnostics inputs
  equation: repeats drift corrected instability weighted-mean chi-squared doe bilateral
mass:
  section: abstract summary participants schedule standards behaviour analysis repeats drift estimator
    doe results equivalence conclusions references reported diagnostics inputs
  figure: en timeline drift doe reported
  table: summary participants dates points drift combined reference dated-reference doe en reported
    diagnostics inputs
  equation: repeats bracketing weighted-mean chi-squared doe bilateral
ongoing:
  section: abstract summary participants schedule standards analysis repeats estimator doe results
    equivalence exclusions conclusions references reported diagnostics inputs
  figure: en timeline doe reported
  table: summary participants dates points reference doe en exclusions reported diagnostics inputs
  equation: power-moderated chi-squared doe bilateral
power:
  section: abstract summary participants schedule standards behaviour analysis repeats drift estimator
    doe results equivalence conclusions references reported diagnostics inputs
  figure: en timeline drift doe reported
  table: summary participants dates standards points drift combined reference dated-reference doe
    en reported diagnostics inputs
  equation: repeats drift corrected weighted-mean chi-squared doe bilateral
proficiency-test:
  section: abstract summary participants standards analysis instability estimator doe results equivalence
    conclusions references reported inputs
  figure: en doe reported
  table: summary participants points treatment combined reference doe en reported inputs
  equation: doe bilateral
resistance:
  section: abstract summary participants schedule standards behaviour analysis repeats shared influences
    drift loops estimator doe results equivalence conclusions references reported diagnostics inputs
  figure: en timeline drift doe reported
  table: summary participants dates standards points drift shared influences corrected loop-references
    combined reference dated-reference doe en reported diagnostics inputs
  equation: repeats influences drift corrected two-stage gls chi-squared doe bilateral
sim-em-k5:
  section: abstract summary participants schedule standards behaviour analysis repeats drift loops
    estimator doe cautions results equivalence link exclusions conclusions references reported pairs
    diagnostics inputs
  figure: en timeline drift doe linked reported
  table: summary participants original-schedule dates standards points drift averaging combined reference
    dated-reference doe en linking-labs link linked-reference linked-doe linked-en transferred exclusions
    reported linked-bilateral diagnostics inputs
  equation: repeats drift corrected weighted-mean chi-squared doe bilateral across-loops differences
    correction linked
sim-em-s5:
  section: abstract summary participants schedule standards analysis repeats loops estimator doe cautions
    results equivalence exclusions conclusions references reported diagnostics inputs
  figure: en timeline doe reported
  table: summary participants schedule standards points loop-references combined reference doe en
    corrections reported diagnostics inputs
  equation: repeats two-stage weighted-mean chi-squared doe bilateral
spectral:
  section: abstract summary participants standards analysis instability estimator doe results equivalence
    conclusions references reported diagnostics inputs
  figure: en doe reported
  table: summary participants points treatment combined reference doe en reported diagnostics inputs
  equation: cut-off chi-squared doe bilateral
