# What `kcreport verify` compares the printed tables with, and the report's errata.
# An erratum gives [printed, right] for each cell. Its right values were worked out from the
# printed inputs with closed forms, apart from kcreport.

tables:
  annex1-crv.csv:
    keys: [point]
    columns:
      crv: {result: reference.value, within: 0.07, reason: &weights "The weights come from uncertainties printed to two digits."}
      u: {result: reference.u, relative: 0.05, last_digits: 0.5, reason: *weights}
  annex1.csv:
    keys: [lab, loop, point]
    columns:
      E: reported.value
      loop_reference: loop-references.value
      d: {result: combined.value, last_digits: 1, reason: "Half a digit each for its own rounding and for that of E, which is printed no finer."}
      U_d: combined.U
      doe: {result: equivalence.D, within: 0.07, last_digits: 1, reason: "Those of the reference value and of d."}
      u_doe: {result: equivalence.u, relative: 0.1, last_digits: 0.5,
              reason: "It is the root of a difference of squares of uncertainties printed to two digits."}

errata:
  - table: annex1.csv
    reason: >-
      NIST's results in loops 2 and 3 are swapped at 10 V dc.
    cells:
      E:
        "NIST 2 10V-dc": [5.54, 2.00]
        "NIST 3 10V-dc": [2.00, 5.54]
      loop_reference:
        "NIST 2 10V-dc": [5.54, 2.00]
        "NIST 3 10V-dc": [2.00, 5.54]
  - table: annex1.csv
    reason: >-
      A sign or a digit is lost: the printed d and reference value give these.
    cells:
      E:
        "INTI 4 100kohm": [-0.725, 0.725]
      doe:
        "INTI 4 10ohm": [1.1, -1.1]
        "CENAMEP 3 100V-55Hz": [-1, -12]
  - table: annex1.csv
    reason: >-
      The reference of another loop is printed; d uses the right one.
    cells:
      loop_reference:
        "CMEE 2 100mV-dc": [0.93, 0.14]
        "ICE 3 10V-dc": [2.00, 5.54]
