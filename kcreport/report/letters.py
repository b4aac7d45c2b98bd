"""The request that a laboratory check its figures (CIPM MRA-D-05).

Every flagged laboratory gets the same words, so that they tell nothing of the size, the sign or
the place of the anomaly, or of anyone else's results.
"""

from kcreport.model.protocol import Protocol

_LETTER = """\
To: {laboratory}
Subject: {comparison}: please check your results

Dear colleagues,

While preparing Draft A of {comparison}, we found that your submission appears to contain an
anomaly. The rules for comparisons allow us to tell you neither its size nor its sign.

Please check all that you sent for numerical errors, against your original records: the values,
their uncertainties, the units, the dates, and the point to which each result belongs.

Then either confirm the submission or send a corrected one with an explanation. If you find no
numerical error, your results stand as submitted.

With best regards,

The pilot laboratory
"""


def letter(protocol: Protocol, lab: str) -> str:
    name = protocol.participants[lab].name
    return _LETTER.format(laboratory=f"{name} ({lab})" if name else lab, comparison=protocol.id)
