"""The request that a laboratory check its figures (CIPM MRA-D-05).

Every flagged laboratory gets the same words, so that they tell nothing of the size, the sign or
the place of the anomaly, or of anyone else's results.
"""

from kcreport.model.protocol import Protocol
from kcreport.report.wording import wording


def letter(protocol: Protocol, lab: str) -> str:
    name = protocol.participants[lab].name
    words, laboratory = wording("phrases")["letter"], f"{name} ({lab})" if name else lab
    own = words.get(protocol.kind, words["comparison"])
    return str(words["text"].format(laboratory=laboratory, comparison=protocol.id, **own))
