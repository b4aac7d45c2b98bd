"""Reads the pilot's prose, images, templates and stylesheet, only from the comparison's folder."""

import re
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from urllib.parse import unquote

from markdown_it.token import Token

from kcreport.inputs import limits
from kcreport.inputs.dependencies import depends_on, file_state
from kcreport.inputs.files import (
    checksum,
    display,
    in_bytes,
    inside,
    matching,
    read_bytes,
    read_unicode,
)
from kcreport.inputs.images import checked_image, size_limit
from kcreport.inputs.nesting import paragraphs
from kcreport.model.comparison import Comparison
from kcreport.model.fields import Invalid
from kcreport.model.names import CONTROL_CHARACTERS, suggestion
from kcreport.model.problems import Complaints, Place, refusal
from kcreport.model.prose import SECTIONS, Additions, Image, Prose
from kcreport.resources import shipped


class _Reader:
    def __init__(self, comparison: Comparison) -> None:
        self.folder = comparison.folder
        self.complaints = Complaints()
        self.checksums: dict[str, str] = {}
        self.images: dict[str, Image] = {}
        self.sizes = {False: 0, True: 0}
        self.brackets = 0

    def bytes_of(self, name: str, place: Place, image: bool = False) -> bytes:
        path = inside(self.folder, name, place)
        depends_on(path, partial(file_state, path))
        if not path.is_file():
            raise refusal(
                place, f"there is no file '{name}'.", "Name it from the protocol's folder."
            )
        # A stylesheet may embed its fonts.
        bulky = image or path.suffix == ".css"
        data = read_bytes(path, size_limit(name) if bulky else limits.TEXT_BYTES)
        self.sizes[bulky] += len(data)
        if self.sizes[bulky] > (most := limits.ALL_IMAGE_BYTES if bulky else limits.ALL_TEXT_BYTES):
            what = "images" if bulky else "prose and templates"
            raise refusal(
                place,
                f"the {what} are over the limit of {in_bytes(most)} in all.",
                "Cut them down.",
            )
        relative = path.resolve().relative_to(self.folder.resolve())
        self.checksums[relative.as_posix()] = checksum(data)
        return data

    def text(self, path: Path) -> Prose:
        file = display(path)
        text = read_unicode(
            path, self.bytes_of(path.relative_to(self.folder).as_posix(), Place(file))
        )
        return Prose(file, CONTROL_CHARACTERS.sub(" ", text))

    def image(self, name: str, place: Place) -> Image:
        if re.match(r"[a-zA-Z][\w+.-]+:|//", name):
            cause = f"the image '{name[:80]}' is an address, and nothing is fetched."
            raise refusal(place, cause, "Save it in the comparison's folder.")
        try:
            return checked_image(name, self.bytes_of(name, place, image=True))
        except Invalid as error:
            raise refusal(place, f"'{name}' {error.cause}.", error.remedy) from error

    def prose(self, path: Path) -> Prose:
        file, text = self.text(path)
        text = _without_comments(text)
        self.brackets += text.count("[")
        if self.brackets > limits.BRACKETS:
            cause = f"the prose is over the limit of {limits.BRACKETS} square brackets."
            raise refusal(Place(file), cause, "Cut it down.")
        for place, parts in paragraphs(file, text):
            for token in _images(parts):
                if (address := str(token.attrs["src"])) in self.images:
                    continue
                name = unquote(address)
                # An editor's preview looks beside the prose; the protocol's folder works too.
                beside = (path.parent / name).is_file() and not Path(name).is_absolute()
                with self.complaints.collecting():
                    self.images[address] = self.image(f"text/{name}" if beside else name, place)
        return Prose(file, text)


def _images(parts: Sequence[Token]) -> Iterator[Token]:
    """The image tokens, including those in the caption of another image."""
    for token in parts:
        if token.type == "image":
            yield token
            yield from _images(token.children or ())


def _without_comments(text: str) -> str:
    """The text without its closed HTML comments. Line breaks stay, to keep line numbers."""
    closed, end, rest = text.rpartition("-->")
    blank = re.sub(r"<!--.*?-->", lambda note: "\n" * note[0].count("\n"), closed + end, flags=re.S)
    return blank + rest


def read_additions(comparison: Comparison) -> Additions:
    if not comparison.has_protocol:
        return Additions()
    reader, settings = _Reader(comparison), comparison.protocol.report
    folder, complaints, place = comparison.folder, reader.complaints, comparison.keys.place()
    prose, templates, stylesheet, logo = {}, {}, "", None
    for path in matching(folder, "text/*.md", place):
        name = path.stem.lower()
        with complaints.collecting():
            if name not in SECTIONS and not name.startswith("appendix"):
                remedy = f"{suggestion(name, SECTIONS)} An appendix is named appendix-<name>.md."
                raise refusal(Place(display(path)), f"no section is called '{name}'.", remedy)
            if (entry := reader.prose(path)).text.strip():
                prose[name] = entry
    for path in matching(folder, "templates/**/*", place):
        name = path.relative_to(folder).as_posix().split("/", 1)[1]
        if path.resolve().is_relative_to(shipped("templates")):
            continue
        if path.suffix == ".toml":
            complaints.warn(Place(display(path)), "is not used. Only .html and .css files are.")
        if path.suffix in (".html", ".css"):
            with complaints.collecting():
                templates[name] = reader.text(path)
    with complaints.collecting():
        if settings.stylesheet:
            place = comparison.keys.place("report", "stylesheet")
            data = reader.bytes_of(settings.stylesheet, place)
            stylesheet = read_unicode(folder / settings.stylesheet, data)
    with complaints.collecting():
        if settings.logo:
            logo = reader.image(settings.logo, comparison.keys.place("report", "logo"))
    complaints.raise_if_any()
    return Additions(
        prose=prose,
        images=reader.images,
        templates=templates,
        stylesheet=stylesheet,
        logo=logo,
        checksums=reader.checksums,
        files=[folder / name for name in reader.checksums],
        warnings=complaints.warnings,
    )
