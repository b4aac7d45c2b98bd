"""A document as one self-contained HTML file."""

import re
import traceback
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from types import SimpleNamespace
from typing import Any

from jinja2 import ChoiceLoader, FileSystemLoader, FunctionLoader, StrictUndefined
from jinja2.bccache import Bucket, BytecodeCache
from jinja2.sandbox import ImmutableSandboxedEnvironment
from markupsafe import Markup, escape

from kcreport.model.problems import InputError, Place, refusal
from kcreport.model.prose import Additions
from kcreport.report.documents.numbering import Numbering, data_uri
from kcreport.report.documents.prose import ProseWriter
from kcreport.report.figures.specs import Drawing, Figure
from kcreport.report.tables.html import PADDING_STEPS
from kcreport.report.tables.model import Table
from kcreport.resources import shipped
from kcreport.version import __version__


@dataclass(frozen=True)
class Document:
    """`facts` holds plain data only, so that a user's template can reach no file."""

    template: str
    facts: Mapping[str, Any]
    tables: Sequence[Table]
    figures: Sequence[Figure] = ()
    additions: Additions = field(default_factory=Additions)
    cited_value: Callable[[str], str] = str
    sources: Sequence[str] = ()
    graphs: Mapping[str, Drawing] = field(default_factory=dict)  # for files of their own


def _with_symbols(text: str) -> Markup:
    """Our own sentences, which the terminal shares, with their symbols set in type."""
    html = str(escape(text))
    for symbol, set_in_type in (
        ("|En| ", "|<i>E</i><sub>n</sub>|\u00a0"),
        (" En ", " <i>E</i><sub>n</sub> "),
        ("&#39;", "’"),
        ("U(", "<i>U</i>("),
        ("χ", "<i>χ</i>"),
        ("τ", "<i>τ</i>"),
        ("k = 2", "<i>k</i>\u00a0=\u00a02"),
        (" %", "\u00a0%"),
        ("\u00a0&gt; 1", "\u00a0&gt;\u00a01"),
        ("\u00a0≤ 1", "\u00a0≤\u00a01"),
    ):
        html = html.replace(symbol, set_in_type)
    return Markup(re.sub(r" (?=\(\d+\))", "\u00a0", html))


class _CompiledTemplates(BytecodeCache):
    """For a program that renders several reports. Jinja compiles anew if the source differs."""

    def __init__(self) -> None:
        self._code: dict[str, bytes] = {}

    def load_bytecode(self, bucket: Bucket) -> None:
        bucket.bytecode_from_string(self._code.get(bucket.key, b""))

    def dump_bytecode(self, bucket: Bucket) -> None:
        self._code[bucket.key] = bucket.bytecode_to_string()


_COMPILED = _CompiledTemplates()


class Typesetter:
    """Making one runs the first pass, so that `plan` says what must be drawn."""

    def __init__(self, document: Document) -> None:
        self.document = document
        own = document.additions.templates
        standard = FileSystemLoader(shipped("templates"))

        def load(name: str) -> tuple[str, str, None] | None:
            if name.startswith("default/"):
                source, _, _ = standard.get_source(self.environment, name.removeprefix("default/"))
                return source, name, None
            return (own[name].text, own[name].file, None) if name in own else None

        self.environment = ImmutableSandboxedEnvironment(
            loader=ChoiceLoader([FunctionLoader(load), standard]),
            bytecode_cache=_COMPILED,
            autoescape=True,
            undefined=StrictUndefined,
            trim_blocks=True,
            lstrip_blocks=True,
        )
        self.environment.filters["symbols"] = _with_symbols
        self.plan = Numbering(document.tables, document.figures)
        self._render(self.plan)

    def html(self, svgs: Sequence[bytes]) -> str:
        return self._render(Numbering(self.document.tables, self.document.figures, self.plan, svgs))

    def _render(self, numbering: Numbering) -> str:
        document, additions = self.document, self.document.additions
        prose = ProseWriter(additions, numbering, document.cited_value, document.sources)
        helpers = {"prose": prose.html, "written": prose.written, "appendices": prose.appendices}
        try:
            html = self.environment.get_template(document.template).render(
                document.facts,
                doc=SimpleNamespace(**numbering.for_templates(), **helpers),
                program=f"kcreport {__version__}",
                logo=additions.logo and Markup(data_uri(additions.logo)),
                # "</" would end the style element; CSS reads the escaped form alike.
                stylesheet=Markup(additions.stylesheet.replace("</", "<\\/")),
                padding_steps=PADDING_STEPS,
            )
        except InputError:
            raise
        except Exception as error:  # a template can raise anything
            raise self._blamed(error) from error
        prose.check()
        return html

    def _blamed(self, error: Exception) -> Exception:
        """A fault in a user's template is bad input; one in ours is a bug."""
        files = [template.file for template in self.document.additions.templates.values()]
        if not files:
            return error
        frames = [f for f in traceback.extract_tb(error.__traceback__) if f.filename in files]
        return refusal(
            Place(frames[-1].filename, frames[-1].lineno) if frames else Place(files[0]),
            f"the template fails: {type(error).__name__}: {error}.",
            "Mend it, or remove it to use the standard one.",
        )
