"""The coordinator's prose for a report with codes, without any file that names a participant."""

import html
import re
import unicodedata
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import unquote

from kcreport.inputs.additions import read_additions
from kcreport.model.comparison import Comparison
from kcreport.model.names import quoted
from kcreport.model.problems import Place
from kcreport.model.prose import Additions, Image, Prose
from kcreport.workflow.anonymity import keeps_text, names_of

# A shorter name would be found by chance among the bytes of a photograph.
_SHORTEST_IN_BYTES = 6


def _readings(text: str) -> Iterator[str]:
    """The text as it is written, and then as it is printed. Both have the same line numbers."""
    yield (text := unicodedata.normalize("NFC", text))
    lines = (html.unescape(unquote(line)).replace("\n", " ") for line in text.split("\n"))
    yield re.sub(r"(?m)[*_`\\]|^[ >]+", "", "\n".join(lines))


def _first_name(names: re.Pattern[str], text: str) -> tuple[str, int] | None:
    """The first participant's name that is found in the text, with its line number."""
    for reading in _readings(text):
        if found := names.search(reading):
            return " ".join(found[0].split()), reading.count("\n", 0, found.start()) + 1
    return None


def _in_image(names: re.Pattern[str], image: Image) -> str:
    """A name found in a drawing's text or a photograph's metadata, or "". Pixels are not read."""
    text = image.data.decode(errors="ignore")
    if "svg" in image.media_type:
        words = re.sub(r'\s(d|points|(xlink:)?href)="[^"]*"', "", text)
        return (_first_name(names, words) or ("", 0))[0]
    runs = "\n".join(re.findall(r"[\w .,&'-]{6,}", text.replace("\0", "")))
    return next((n for n in names.findall(runs) if len(n) >= _SHORTEST_IN_BYTES), "")


def _objection(names: re.Pattern[str], prose: Prose, additions: Additions) -> str:
    if found := _first_name(names, prose.text) or _first_name(names, Path(prose.file).stem):
        return f"{Place(prose.file, found[1])}: {quoted(found[0])} names a participant"
    for address, image in additions.images.items():
        at = unquote(prose.text).find(unquote(address))
        if at >= 0 and (name := _in_image(names, image)):
            place = Place(prose.file, unquote(prose.text).count("\n", 0, at) + 1)
            return f"{place}: the image holds {quoted(name)}, which names a participant"
    return ""


def anonymous_additions(named: Comparison) -> Additions:
    """The prose and images to keep. The logo, stylesheet and templates would reveal their owner."""
    if not keeps_text(named.protocol):
        return Additions()
    whole, names = read_additions(named), names_of(named.protocol)
    objections = {name: _objection(names, prose, whole) for name, prose in whole.prose.items()}
    return Additions(
        prose={name: prose for name, prose in whole.prose.items() if not objections[name]},
        images=whole.images,
        files=whole.files,
        warnings=[
            f"{objection}, so this file is left out of the reports with codes."
            for objection in objections.values()
            if objection
        ],
    )
