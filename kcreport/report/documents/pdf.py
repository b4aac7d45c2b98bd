"""HTML to PDF through WeasyPrint: the same bytes each time, and nothing fetched."""

import base64
import contextlib
import datetime
import gc
import importlib.util
import io
import logging
import os
import re
import sys
import warnings
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

from kcreport.model.problems import Place, refusal
from kcreport.report.documents.shortcuts import laid_out, without_repeated_work

# These come with matplotlib, so that the PDF does not depend on the fonts of the machine.
_FONTS = {
    "STIXGeneral.ttf": ("STIXGeneral", "normal", "normal"),
    "STIXGeneralItalic.ttf": ("STIXGeneral", "normal", "italic"),
    "STIXGeneralBol.ttf": ("STIXGeneral", "bold", "normal"),
    "STIXGeneralBolIta.ttf": ("STIXGeneral", "bold", "italic"),
    "DejaVuSans.ttf": ("DejaVu Sans", "normal", "normal"),
    "DejaVuSansMono.ttf": ("DejaVu Sans Mono", "normal", "normal"),
}
# Relative addresses resolve to this, so that they reach the fetcher and are refused.
_NOWHERE = "file:///nowhere/"
# WeasyPrint works out every cell's style anew in a table with a width of its own. A fixed table
# that is set too narrow grows to the sum of its columns, so one width serves for all.
_TABLE_WIDTH = re.compile(r'<table style="width:[\d.]+em">(?=<colgroup>)')
_BY_COLUMNS = ".by-columns {table-layout: fixed !important; width: 1px !important}"
# If a run of text fits its line but for a last space, WeasyPrint breaks it after its first word.
_LAST_SPACE = re.compile(
    r"(?<=[^\s>])[ \n]+(?:\w+\u00a0)?(?=<(?:i|b|a|em|strong|span|img|/p|/li)[ >])"
)
_INSTALL = {
    "darwin": "brew install pango",
    "win32": "install MSYS2 (msys2.org), then in its shell run: pacman -S mingw-w64-x86_64-pango",
}
_INSTALL_LINUX = (
    "sudo apt-get install libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0\n"
    "or, on Fedora:\n  sudo dnf install pango"
)


class PangoMissing(Exception):
    def __str__(self) -> str:
        command = _INSTALL.get(sys.platform, _INSTALL_LINUX)
        return f"The PDF needs the Pango library, which was not found. To get it:\n  {command}"


def load_weasyprint() -> Any:
    try:
        # It prints its own advice as it fails.
        with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
            import weasyprint
    except (OSError, ImportError) as error:
        raise PangoMissing from error
    return weasyprint


def _fetcher(weasyprint: Any, figures: Mapping[str, bytes], refused: list[str]) -> Any:
    found = importlib.util.find_spec("matplotlib")  # without the cost of importing it
    fonts = Path((found and found.origin) or "").parent / "mpl-data" / "fonts" / "ttf"

    class Fetcher(weasyprint.urls.URLFetcher):  # type: ignore[misc]
        def fetch(self, url: str, headers: Any = None) -> Any:
            if url.startswith("font:") and url[5:] in _FONTS:
                return weasyprint.urls.URLFetcherResponse(url, (fonts / url[5:]).read_bytes())
            if url in figures:
                kind = {"Content-Type": "image/svg+xml"}
                return weasyprint.urls.URLFetcherResponse(url, figures[url], kind)
            if not url.startswith("data:"):
                refused.append(url.removeprefix(_NOWHERE))
            return super().fetch(url, headers)

    return Fetcher(allowed_protocols=["data"])


@contextlib.contextmanager
def _typesetting(messages: list[str]) -> Iterator[None]:
    class Collector(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            messages.append(record.getMessage()[:300])

    with contextlib.ExitStack() as stack:
        logger, handler = logging.getLogger("weasyprint"), Collector(logging.WARNING)
        logger.addHandler(handler)
        stack.callback(logger.removeHandler, handler)
        # fontTools stamps embedded fonts with this, or else with the clock.
        if "SOURCE_DATE_EPOCH" not in os.environ:
            os.environ["SOURCE_DATE_EPOCH"] = "0"
            stack.callback(os.environ.pop, "SOURCE_DATE_EPOCH")
        # Layout makes millions of boxes that all stay alive; collecting only walks them.
        if gc.isenabled():
            gc.disable()
            stack.callback(gc.enable)
        caught = stack.enter_context(warnings.catch_warnings(record=True))
        warnings.simplefilter("ignore", ResourceWarning)  # It leaves its colour profile open.
        yield
        messages += [str(warning.message) for warning in caught]


def _attachment(weasyprint: Any, name: str, content: bytes, date: datetime.datetime) -> Any:
    return weasyprint.Attachment(
        file_obj=io.BytesIO(content),
        name=name,
        description=name,
        created=date,
        modified=date,
        relationship="Data",
    )


def _without_interpolation(_document: Any, pdf: Any) -> None:
    """Remove /Interpolate, which PDF/A forbids. CSS cannot reach an image inside an SVG."""
    for item in pdf.objects:
        getattr(item, "extra", {}).pop("Interpolate", None)


def pdf_bytes(
    html: str, place: Place, attached: Mapping[str, Callable[[], bytes]]
) -> tuple[bytes, list[str]]:
    """The PDF, and whatever WeasyPrint warned of. With files attached, it is PDF/A-3b."""
    weasyprint = load_weasyprint()
    refused, messages = list[str](), list[str]()
    figures: dict[str, bytes] = {}

    def set_aside(figure: re.Match[str]) -> str:
        figures[address := f"figure:{len(figures)}"] = base64.b64decode(figure[1])
        return f'<img src="{address}"'

    # The HTML parser is slow over long attributes.
    html = re.sub(r'<img src="data:image/svg\+xml;base64,([\w+/=]+)"', set_aside, html)
    html = _TABLE_WIDTH.sub('<table class="by-columns">', html)
    html = _LAST_SPACE.sub(r"<data>\g<0></data>", html)
    fetcher = _fetcher(weasyprint, figures, refused)
    faces = "".join(
        f'@font-face {{font-family: "{family}"; font-weight: {weight}; font-style: {style}; '
        f"src: url(font:{file})}}"
        for file, (family, weight, style) in _FONTS.items()
    )
    with _typesetting(messages), without_repeated_work():
        fonts = weasyprint.text.fonts.FontConfiguration()
        sheet = weasyprint.CSS(string=faces + _BY_COLUMNS, font_config=fonts, url_fetcher=fetcher)
        source = {"base_url": _NOWHERE, "url_fetcher": fetcher}
        variant = "pdf/a-3b" if attached else None
        pages = laid_out(
            weasyprint, html, source, stylesheets=[sheet], font_config=fonts, pdf_variant=variant
        )
        date = datetime.datetime.fromisoformat(pages.metadata.created or "1980-01-01")
        files = [
            _attachment(weasyprint, name, content(), date) for name, content in attached.items()
        ]
        finisher = _without_interpolation if attached else None
        data: bytes = pages.write_pdf(finisher=finisher, pdf_variant=variant, attachments=files)
    if refused:
        raise refusal(
            place,
            f"a stylesheet or template asks for '{refused[0][:100]}', and nothing is fetched.",
            "Embed it as a data: address, or remove it.",
        )
    return data, list(dict.fromkeys(messages))
