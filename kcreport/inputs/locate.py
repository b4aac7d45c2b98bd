"""Finds the file of a comparison from its name."""

import json
import re
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from kcreport.inputs.files import display, entries_of, is_litter
from kcreport.model.names import listed, suggestion
from kcreport.model.problems import Place, refusal
from kcreport.resources import shipped

PROTOCOL_SUFFIXES = (".yaml", ".yml")
_LAST = Path(".kcreport-last")
_PROTOCOL_KEY = re.compile(rb"(^|[{,\xbf])\s*\"?(participants|submissions)\"?\s*:", re.MULTILINE)


def bare_name(name: str) -> str:
    """The name without .yaml or .yml. Other endings stay, as in euramet-em-k5.1."""
    return re.sub(r"\.ya?ml$", "", name, flags=re.IGNORECASE)


def _has_protocol_keys(path: Path) -> bool:
    with suppress(OSError), path.open("rb") as file:
        return bool(_PROTOCOL_KEY.search(file.read(2**20).replace(b"\0", b"")))
    return False


def is_protocol(path: Path) -> bool:
    """True if the file has a YAML suffix or a protocol's keys. A results.json never counts."""
    if path.suffix.lower() in PROTOCOL_SUFFIXES:
        return True
    return path.name != "results.json" and _has_protocol_keys(path)


def protocols_in(folder: Path) -> list[Path]:
    paths = entries_of(folder)
    named = (p for p in paths if p.suffix.lower() in PROTOCOL_SUFFIXES and not is_litter(p))
    return [path for path in named if path.is_file() and _has_protocol_keys(path)]


def catalogue() -> dict[str, Path]:
    """Every comparison that can be named from here. A nearer one hides one of the same name."""
    paths = protocols_in(Path.cwd())
    for collection in (Path.cwd() / "comparisons", shipped("comparisons")):
        for folder in (collection, *entries_of(collection)):
            paths += protocols_in(folder)
    named: dict[str, Path] = {}
    for path in paths:
        named.setdefault(path.stem, path)
    return named


def _in_folder(folder: Path, name: str) -> Path | None:
    path = folder / name
    with suppress(OSError, ValueError):
        if path.is_file():
            return path
        stem = bare_name(path.name)
        for parent in (path.parent, path.parent / stem):
            for suffix in PROTOCOL_SUFFIXES:
                if (parent / (stem + suffix)).is_file():
                    return parent / (stem + suffix)
        if len(inner := protocols_in(path)) == 1:
            return inner[0]
    return None


def find(name: str, near: Path | None = None) -> Path | None:
    """The file that a name means, or None. `near` is the folder of a protocol that names it."""
    has_folder = "/" in name or "\\" in name
    folders = [Path.cwd()] if near is None else [near]
    if not has_folder:
        if near is not None:
            folders += [near.absolute().parent, Path.cwd()]
        folders += [Path.cwd() / "comparisons", shipped("comparisons")]
    for folder in folders:
        for spelling in (name, name.lower().replace(".em-", "-em-")):
            if path := _in_folder(folder, spelling):
                return path
    return None if has_folder else catalogue().get(bare_name(name))


def locate(name: str | Path) -> Path:
    if path := find(str(name)):
        return path
    remedy = suggestion(bare_name(Path(name).name), catalogue())
    if Path(name).name != str(name):
        remedy = "Check the path: it must be a file, or a folder with one protocol."
    raise refusal(Place(str(name)), "there is no such file or comparison.", remedy)


def implied() -> tuple[Path, dict[str, Any], dict[str, Any]]:
    """The comparison that is meant when none is named, with the options remembered for it."""
    here = protocols_in(Path.cwd())
    if len(here) == 1:
        return here[0], {}, {}
    with suppress(OSError, ValueError, TypeError):
        last, settings, reading = json.loads(_LAST.read_text("utf-8"))
        if Path(last).is_file():
            return Path(last), dict(settings), dict(reading)
    raise refusal(
        Place(str(Path.cwd())),
        f"no comparison was named, and this folder has {len(here) or 'no'} protocols.",
        f"Name one of {listed([*(path.name for path in here), *catalogue()], 20)}.",
    )


def remember(path: Path, settings: Mapping[str, Any], reading: Mapping[str, Any]) -> None:
    """Note the comparison last analysed from this folder."""
    with suppress(OSError):  # A read-only folder only loses the shortcut.
        _LAST.write_text(json.dumps([display(path), settings, reading]) + "\n", "utf-8")
