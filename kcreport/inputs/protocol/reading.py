"""Reading a protocol."""

from pathlib import Path

from pydantic import ValidationError

from kcreport.inputs import limits
from kcreport.inputs.files import decode, display, warn_of_code_page
from kcreport.inputs.protocol.cross_check import CrossCheck, Methods
from kcreport.inputs.protocol.validation import problems_of
from kcreport.inputs.protocol.yaml_tree import parse_yaml
from kcreport.model.comparison import KeyLines
from kcreport.model.problems import Complaints, InputError, Place, refusal
from kcreport.model.protocol import Protocol


def read_protocol(
    path: Path, data: bytes, methods: Methods, complaints: Complaints
) -> tuple[Protocol, KeyLines]:
    text, assumed = decode(data, display(path))
    if assumed:
        warn_of_code_page(text, display(path), complaints, "save the file as UTF-8")
    tree, keys = parse_yaml(text, display(path), complaints)
    if not isinstance(tree, dict):
        raise refusal(
            Place(keys.file, 1),
            "this is not a protocol: it has no 'key: value' pairs.",
            "`kcreport init DIR` writes one to start from.",
        )
    try:
        protocol = Protocol.model_validate(tree)
    except ValidationError as error:
        raise InputError([*complaints.problems, *problems_of(error, Protocol, keys)]) from error
    refuse_oversize(protocol, keys)
    CrossCheck(protocol, keys, methods, complaints).run()
    return protocol, keys


def refuse_oversize(protocol: Protocol, keys: KeyLines) -> None:
    for key, limit in (
        ("participants", limits.LABORATORIES),
        ("points", limits.POINTS),
        ("loops", limits.LOOPS),
    ):
        if (count := len(getattr(protocol, key))) > limit:
            cause = f"{count} {key} are over the limit of {limit}."
            raise refusal(keys.place(key), cause, "Split the comparison.")
