"""What the pilot adds to a report: prose, images, templates and a stylesheet."""

from collections.abc import Mapping, Sequence
from dataclasses import field
from pathlib import Path
from typing import NamedTuple

from kcreport.model.frozen import frozen

SECTIONS = (
    "abstract",
    "changes",
    "introduction",
    "participants",
    "schedule",
    "standards",
    "items",
    "homogeneity",
    "stability",
    "confidentiality",
    "methods",
    "behaviour",
    "analysis",
    "results",
    "equivalence",
    "scores",
    "link",
    "exclusions",
    "comments",
    "conclusions",
    "references",
)


class Image(NamedTuple):
    media_type: str
    data: bytes


class Prose(NamedTuple):
    """A file of Markdown. Its comments are blanked, so that the line numbers stay the same."""

    file: str
    text: str


@frozen()
class Additions:
    """What the pilot adds to a report. `images` is keyed by the address that the prose uses."""

    prose: Mapping[str, Prose] = field(default_factory=dict)
    images: Mapping[str, Image] = field(default_factory=dict)
    templates: Mapping[str, Prose] = field(default_factory=dict)
    stylesheet: str = ""
    logo: Image | None = None
    checksums: Mapping[str, str] = field(default_factory=dict)
    files: Sequence[Path] = ()
    warnings: Sequence[str] = ()
