"""YAML as text, lists and dicts, with line numbers.

PyYAML's own conversions would make the laboratory NO a boolean and 1.10 the number 1.1, and would
let a repeated key win silently. So every scalar stays text, and the schema converts it.
"""

import unicodedata
from typing import Any, NamedTuple

import yaml

from kcreport.inputs import limits
from kcreport.model.comparison import KeyLines
from kcreport.model.ids import KeyPath
from kcreport.model.names import CONTROL_CHARACTERS, quoted
from kcreport.model.problems import Complaints, InputError, Place, refusal

_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)


class _Anchored(NamedTuple):
    value: Any
    nodes: int


def _too_deep(place: Place) -> InputError:
    cause = f"the nesting is deeper than the limit of {limits.YAML_DEPTH} levels."
    return refusal(place, cause, "Check the brackets and the indentation.")


class _Builder:
    def __init__(self, text: str, file: str, complaints: Complaints) -> None:
        self.events = yaml.parse(text, Loader=_LOADER)
        self.file = file
        self.complaints = complaints
        self.lines: dict[KeyPath, int] = {}
        self.anchors: dict[str, _Anchored] = {}
        self.nodes = 0

    def place(self, event: Any) -> Place:
        return Place(self.file, event.start_mark.line + 1)

    def document(self) -> Any:
        tree = None
        for event in self.events:
            if isinstance(event, yaml.NodeEvent):
                another = self.node(event, ())
                if tree is not None and another is not None:
                    raise refusal(
                        self.place(event), "a second document starts here.", "Remove the '---'."
                    )
                tree = another if tree is None else tree
        return tree

    def node(self, event: Any, path: KeyPath) -> Any:
        before = self.nodes
        self.lines.setdefault(path, event.start_mark.line + 1)
        if len(path) > limits.YAML_DEPTH:
            raise _too_deep(self.place(event))
        if isinstance(event, yaml.AliasEvent):
            return self.alias(event)
        self.count(1, event)
        if event.tag not in (None, "!", "tag:yaml.org,2002:str"):
            raise refusal(
                self.place(event),
                f"the YAML tag {quoted(event.tag)} is not allowed.",
                "Remove it, or put the text in quotes.",
            )
        value: Any
        if isinstance(event, yaml.ScalarEvent):
            blank = not event.style and event.value in ("", "~", "null")
            value = None if blank else self.text(event)
        elif isinstance(event, yaml.SequenceStartEvent):
            value = []
            while not isinstance(item := next(self.events), yaml.SequenceEndEvent):
                value.append(self.node(item, (*path, len(value))))
        else:
            value = self.mapping(path)
        if event.anchor:
            self.anchors[event.anchor] = _Anchored(value, self.nodes - before)
        return value

    def text(self, event: Any) -> str:
        if found := CONTROL_CHARACTERS.search(event.value):
            cause = f"the text holds the control character U+{ord(found[0]):04X}."
            self.complaints.add(self.place(event), cause, "Remove it.")
        # An alias of a long text costs as much as many short ones.
        self.count(len(event.value) // 100, event)
        return unicodedata.normalize("NFC", event.value).replace("\u00a0", " ").strip()

    def alias(self, event: Any) -> Any:
        if event.anchor not in self.anchors:
            raise refusal(
                self.place(event),
                f"the alias *{event.anchor} names nothing that is complete above it.",
                "Define it first, or put text that starts with * in quotes.",
            )
        anchored = self.anchors[event.anchor]
        self.count(anchored.nodes, event)
        return anchored.value

    def count(self, nodes: int, event: Any) -> None:
        self.nodes += nodes
        if self.nodes > limits.YAML_NODES:
            raise refusal(
                self.place(event),
                f"with its aliases expanded the file is over the limit of {limits.YAML_NODES} "
                "items.",
                "Remove aliases that repeat other aliases.",
            )

    def mapping(self, path: KeyPath) -> dict[str, Any]:
        own: dict[str, Any] = {}
        merged: dict[str, Any] = {}
        while not isinstance(event := next(self.events), yaml.MappingEndEvent):
            if not isinstance(event, yaml.ScalarEvent):
                raise refusal(
                    self.place(event),
                    "a key is not plain text.",
                    "Put text that starts with { or [ in quotes.",
                )
            key = self.text(event)
            if key in own:
                self.complaints.add(
                    self.place(event),
                    f"the key {quoted(key)} is repeated; it is also on line "
                    f"{self.lines[(*path, key)]}.",
                    "Keep one of the two.",
                )
            self.lines.setdefault((*path, key), self.place(event).line or 1)
            value = self.node(next(self.events), (*path, key))
            sources = value if isinstance(value, list) else [value]
            if key == "<<" and all(isinstance(source, dict) for source in sources):
                for source in sources:
                    merged = source | merged
            else:
                own.setdefault(key, value)
        return merged | own


def parse_yaml(text: str, file: str, complaints: Complaints) -> tuple[Any, KeyLines]:
    builder = _Builder(text, file, complaints)
    try:
        return builder.document(), KeyLines(file, builder.lines)
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark
        place = Place(file, mark.line + 1, str(mark.column + 1)) if mark else Place(file)
        if "flow level" in (error.context or ""):  # libyaml, reading ahead, noticed first
            raise _too_deep(place) from error
        found = "".join(text.split("\n")[mark.line : mark.line + 1]) if mark else ""
        opened = error.context_mark
        since = f" ({error.context} from line {opened.line + 1})" if opened else ""
        raise refusal(
            place,
            f"not valid YAML at {quoted(found.strip())}: {error.problem}{since}.",
            "Indent with spaces, not tabs; close every bracket; and quote text that holds ': '.",
        ) from error
    except yaml.YAMLError as error:
        control = CONTROL_CHARACTERS.search(text)
        line = text.count("\n", 0, control.start()) + 1 if control else None
        raise refusal(
            Place(file, line), "a control character is not valid YAML.", "Remove it."
        ) from error
