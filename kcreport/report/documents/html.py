"""A document as one self-contained HTML file."""

import traceback
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import field, replace
from types import SimpleNamespace
from typing import Any

from jinja2 import ChoiceLoader, FileSystemLoader, FunctionLoader, StrictUndefined
from jinja2.bccache import Bucket, BytecodeCache
from jinja2.sandbox import ImmutableSandboxedEnvironment
from markupsafe import Markup, escape

from kcreport.model.frozen import frozen
from kcreport.model.problems import InputError, Place, refusal
from kcreport.model.prose import Additions
from kcreport.model.report_settings import SectionSettings
from kcreport.report.documents.names import NAMES
from kcreport.report.documents.numbering import Contents, Numbering, data_uri
from kcreport.report.documents.outline import Name, Outline
from kcreport.report.documents.prose import ProseWriter
from kcreport.report.figures.specs import Drawing, Figure
from kcreport.report.tables.html import PADDING_STEPS
from kcreport.report.tables.model import Table
from kcreport.report.wording import symbols
from kcreport.resources import shipped
from kcreport.version import __version__


@frozen()
class Document:
    """The content of a report. `facts` is plain data, so a user's template can reach no file."""

    template: str
    facts: Mapping[str, Any]
    tables: Sequence[Table]
    figures: Sequence[Figure] = ()
    additions: Additions = field(default_factory=Additions)
    cited_value: Callable[[str], str] = str
    sources: Sequence[str] = ()
    graphs: Mapping[str, Drawing] = field(default_factory=dict)  # for files of their own
    optional: Collection[Name] = ()  # say nothing, and are left out unless something cites them
    sections: SectionSettings = field(default_factory=SectionSettings)
    check_sections: Callable[[Collection[Name]], None] = lambda names: None
    withholds: bool = False  # True if the prose may cite parts that only the named report has
    typeset: dict[tuple[int, str], tuple[Table, Markup]] = field(default_factory=dict)


def _with_symbols(text: str) -> Markup:
    """The `symbols` filter of older templates. It only escapes: the text is already typeset."""
    return escape(text)


class _CompiledTemplates(BytecodeCache):
    """A cache of compiled templates for several reports. Jinja recompiles a changed source."""

    def __init__(self) -> None:
        self._code: dict[str, bytes] = {}

    def load_bytecode(self, bucket: Bucket) -> None:
        bucket.bytecode_from_string(self._code.get(bucket.key, b""))

    def dump_bytecode(self, bucket: Bucket) -> None:
        self._code[bucket.key] = bucket.bytecode_to_string()


_COMPILED = _CompiledTemplates()


class Typesetter:
    """Renders a document. Its constructor makes `plan`, which says what must be drawn."""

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
        self.environment.globals["m"] = symbols
        self.plan, self.outline = self._planned()

    def _planned(self) -> tuple[Numbering, Outline]:
        """The plan and outline, with cited items shown and those of omitted sections hidden."""
        document, cited, left_out = self.document, set[Name](), set[Name]()
        while True:
            hidden = (set(document.optional) - cited) | left_out
            plan = Numbering(
                Contents(
                    document.tables,
                    document.figures,
                    document.sections,
                    hidden,
                    cited,
                    document.typeset,
                )
            )
            _, prose = self._render(plan, document)
            outline = Outline(plan.root, document.sections.order)
            missing = {name for name in plan.referred if name not in outline.numbers} - cited
            omitted = plan.left_out - plan.placed - left_out
            if not (missing or omitted):
                break
            cited, left_out = cited | missing, left_out | omitted
        withheld = [(kind, name) for kind in NAMES for name in NAMES[kind] if document.withholds]
        prose.check([*outline.numbers, *withheld])
        document.check_sections(plan.placed | plan.left_out)
        return plan, outline

    @property
    def placed_tables(self) -> list[tuple[str, Table]]:
        own = self.plan.tables_by_serial
        return [
            (number, own[serial])
            for serial, number in self.outline.by_serial.items()
            if serial in own
        ]

    @property
    def placed_figures(self) -> list[tuple[str, str, int]]:
        """The number, the name and the index of the drawing, for each figure in the report."""
        own = self.plan.figures_by_serial
        return [
            (number, *own[serial])
            for serial, number in self.outline.by_serial.items()
            if serial in own
        ]

    def html(self, svgs: Sequence[bytes]) -> str:
        return self.html_of(self.document, svgs)

    def html_of(self, document: Document, svgs: Sequence[bytes]) -> str:
        """The HTML of a document with the same parts in the same places, from the same plan."""
        contents = replace(self.plan.available, tables=document.tables)
        return self._render(Numbering(contents, self.outline, svgs), document)[0]

    def _render(self, numbering: Numbering, document: Document) -> tuple[str, ProseWriter]:
        additions = document.additions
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
        further = str(numbering.leftovers())
        return numbering.outline.arranged(html, further) if numbering.outline else html, prose

    def _blamed(self, error: Exception) -> Exception:
        """The error to raise: bad input if the user has templates, else the original error."""
        files = [template.file for template in self.document.additions.templates.values()]
        if not files:
            return error
        frames = [f for f in traceback.extract_tb(error.__traceback__) if f.filename in files]
        return refusal(
            Place(frames[-1].filename, frames[-1].lineno) if frames else Place(files[0]),
            f"the template fails: {type(error).__name__}: {error}.",
            "Mend it, or remove it to use the standard one.",
        )
