"""Reads bytes and text from disk, and refuses paths outside a comparison's folder."""

import codecs
import fnmatch
import hashlib
import os
import re
from collections.abc import Iterable
from functools import partial
from pathlib import Path, PurePosixPath

from kcreport.inputs import limits
from kcreport.inputs.dependencies import depends_on, file_state
from kcreport.model.problems import Complaints, Place, refusal

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Beside bytes that are not UTF-8, it shows a file in two encodings, which neither can read.
_UTF8_LETTER = re.compile(rb"[\xc2\xc3\xce][\x80-\xbf]|\xe2[\x80-\xbf]{2}")


def display(path: Path) -> str:
    """The path as the user would type it."""
    try:
        return str(path.absolute().relative_to(Path.cwd()))
    except ValueError:
        return str(path.absolute())


def checksum(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def in_bytes(size: int) -> str:
    return f"{size / 2**20:.0f} MB" if size > 2**21 else f"{size // 1000} kB"


def read_bytes(path: Path, limit: int = limits.FILE_BYTES) -> bytes:
    place = Place(display(path))
    depends_on(path, partial(file_state, path))
    try:
        if not path.is_file():
            raise refusal(place, "there is no such file.", "Check the name and the folder.")
        if (size := path.stat().st_size) > limit:
            raise refusal(
                place,
                f"the file has {in_bytes(size)}, over the limit of {in_bytes(limit)}.",
                "Check that it is the right file, or split it.",
            )
        return path.read_bytes()
    except OSError as error:
        raise refusal(
            place, f"cannot be read: {error.strerror}.", "Close it elsewhere and check its rights."
        ) from error


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[:400:2].count(0), data[1:400:2].count(0)
    if max(even, odd) > max(4 * min(even, odd), len(data[:400]) // 4):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def decode(data: bytes, file: str, code_page: str | None = None) -> tuple[str, bool]:
    """The text with plain line ends, and whether its code page had to be assumed.

    Text in a code page is hardly ever valid UTF-8, so UTF-8 is tried before `code_page`.
    """
    marked = _marked_encoding(data)
    line = 1
    for encoding in [marked] if marked else ["utf-8", code_page or "cp1252"]:
        try:
            text = data.decode(encoding)
        except UnicodeError as error:
            line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
            continue
        line = text.count("\n", 0, text.index("\0")) + 1 if "\0" in text else line
        assumed = encoding == "cp1252" and not code_page
        if "\0" in text or (assumed and _UTF8_LETTER.search(data)):
            break
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
        return text.lstrip("\ufeff").rstrip("\x1a"), assumed
    raise refusal(
        Place(file, line),
        "this is not text in one encoding: UTF-8, UTF-16 or the expected code page.",
        "Save it as UTF-8. For a submission you can instead set reading: {encoding: cp1250}.",
    )


def warn_of_code_page(text: str, file: str, complaints: Complaints, remedy: str) -> None:
    found = re.search(r"[^\s,;]{0,20}[^\x00-\x7f][^\s,;]{0,20}", text)
    if found:
        complaints.warn(
            Place(file, text.count("\n", 0, found.start()) + 1),
            f"not UTF-8, so read as Windows-1252, which gives '{found[0]}'. "
            f"If that is wrong, {remedy}.",
        )


def read_unicode(path: Path, data: bytes) -> str:
    """Decodes text for the report. Refuses a code page, as a guessed letter may be wrong."""
    text, assumed = decode(data, display(path))
    if assumed:
        first = re.search(r"[^\x00-\x7f]", text)
        raise refusal(
            Place(display(path), text.count("\n", 0, first.start() if first else 0) + 1),
            "the file is in an unnamed code page, so its accented letters are in doubt.",
            "Save it with the encoding UTF-8.",
        )
    return text


def refuse_unusable_name(name: str, place: Place) -> None:
    """Refuses a file name with a letter that the encoding of the locale does not have."""
    try:
        os.fsencode(name)
    except UnicodeEncodeError as error:
        raise refusal(
            place,
            f"the file name '{name}' has a letter that the encoding {error.encoding} lacks.",
            "Set the environment variable PYTHONUTF8=1, or use a UTF-8 locale.",
        ) from error


def refuse_unreadable_names(names: Iterable[str]) -> None:
    """Refuses file names that the locale cannot decode, as a report cannot print them."""
    for name in names:
        if re.search("[\ud800-\udfff]", name):
            raise refusal(
                Place(name),
                "the name of this file is not in the encoding of the locale.",
                "Rename the file. If its name is UTF-8, you can set PYTHONUTF8=1 instead.",
            )


def inside(folder: Path, name: str, place: Place) -> Path:
    """`folder / name`, if that does not lead out of the folder."""
    refuse_unusable_name(name, place)
    path = folder / name.replace("\\", "/")
    try:
        if path.resolve().is_relative_to(folder.resolve()):
            return path
    except (OSError, RuntimeError, ValueError):
        pass
    raise refusal(
        place,
        f"'{name}' is outside the comparison's folder.",
        "Copy the file into the protocol's folder, and name it from there.",
    )


def entries_of(folder: Path) -> list[Path]:
    """The sorted entries of a folder, or an empty list if the path is not a folder."""
    return sorted(folder.iterdir()) if folder.is_dir() else []


def is_litter(path: Path) -> bool:
    """True for the lock files of Excel and LibreOffice, and for hidden files."""
    return path.name.startswith(("~$", "."))


def matching(folder: Path, pattern: str, place: Place) -> list[Path]:
    """The files that match a pattern. Case is ignored, so every system finds the same files."""
    inside(folder, pattern, place)
    depends_on((folder, pattern), partial(_matching, folder, pattern))
    files = _matching(folder, pattern)
    return [inside(folder, path.relative_to(folder).as_posix(), place) for path in files]


def _matching(folder: Path, pattern: str) -> list[Path]:
    found = [folder]
    for part in PurePosixPath(pattern.replace("\\", "/")).parts:
        folders = [path for path in found if path.is_dir()]
        if part == "**":
            found = [path for top in folders for path in top.glob("**") if path.is_dir()]
            continue
        wanted = part.lower()
        found = [
            path
            for parent in folders
            for path in parent.iterdir()
            if not is_litter(path)
            and (path.name == part or fnmatch.fnmatchcase(path.name.lower(), wanted))
        ]
    return sorted((path for path in found if not path.is_dir()), key=Path.as_posix)
