"""What templates call to place and refer to sections, tables, figures, equations and sources.

A template is rendered at least twice. The first passes learn what goes where, and so what to draw.
The last knows every number.
"""

import base64
import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import field
from itertools import count
from typing import Any

from markupsafe import Markup

from kcreport.model.frozen import frozen
from kcreport.model.names import listed
from kcreport.model.problems import Place
from kcreport.model.prose import Image
from kcreport.model.report_settings import SectionSettings
from kcreport.report.documents.outline import Entry, Heading, Level, Name, Outline, Part, mark
from kcreport.report.figures.specs import TEXT_SIZE, WIDTH, Drawing, Equation, Figure
from kcreport.report.tables.html import caption_html, table_html
from kcreport.report.tables.model import Table, plain

# Templates copied from 1.1.0 have no place for these, and a report must not lose them.
_NEWER = {("figure", "scores")} | {
    ("table", prefix + name)
    for prefix, names in (
        ("", "criteria signals scores all-scores"),
        ("changed-", "inputs reference scores does"),
    )
    for name in names.split()
}
KINDS = ("section", "table", "figure", "equation")


def data_uri(image: Image) -> str:
    return f"data:{image.media_type};base64,{base64.b64encode(image.data).decode()}"


@frozen()
class Contents:
    """The items that a document may hold. `hidden` ones are omitted, or optional and uncited."""

    tables: Sequence[Table]
    figures: Sequence[Figure]
    sections: SectionSettings
    hidden: Collection[Name] = ()
    cited: Collection[Name] = field(default_factory=set)
    typeset: dict[tuple[int, str], tuple[Table, Markup]] = field(default_factory=dict)

    def html(self, table: Table, number: str) -> Markup:
        """The table as HTML, cached. The cache keeps the table, so no other can take its id."""
        if (key := (id(table), number)) not in self.typeset:
            self.typeset[key] = table, table_html(table, number)
        return self.typeset[key][1]

    def omits(self, kind: str, name: str) -> bool:
        return name in self.sections.omit or f"{kind}:{name}" in self.sections.omit


class Numbering:
    def __init__(
        self, contents: Contents, outline: Outline | None = None, svgs: Sequence[bytes] = ()
    ) -> None:
        self.available, self.outline, self.svgs = contents, outline, svgs
        self.root = self._chapter = self._part = Part("front", "", "", -1)
        self.tables_by_serial: dict[int, Table] = {}
        self.figures_by_serial: dict[int, tuple[str, int]] = {}  # name, and index of the drawing
        self.drawings: list[Drawing] = []
        self.referred: set[Name] = set()
        self.left_out: set[Name] = set()  # with a section that is omitted
        self.placed: set[Name] = set()
        self._serials = count()

    @property
    def omitting(self) -> bool:
        return self._chapter.omitted or self._part.omitted

    def _next(self, kind: str, name: str) -> tuple[int, str]:
        serial = next(self._serials)
        self._part.entries.append(Entry(kind, name, serial))
        return serial, self.outline.by_serial.get(serial, "") if self.outline else ""

    def heading(self, level: Level, name: str, title: str) -> Markup:
        """Start a part and return its heading. `report.sections` does not alter prose ones."""
        own = level == "prose"
        title = title if own else self.available.sections.titles.get(name, title)
        part = Part(
            level,
            name,
            title,
            next(self._serials),
            not own and self.available.omits("section", name),
        )
        is_inner = level in ("subsection", "prose") and self.in_chapter()
        part.omitted |= own and self.omitting
        (self._chapter if is_inner else self.root).parts.append(part)
        self._part, self._chapter = part, self._chapter if is_inner else part
        self.placed.add(("section", name))
        if level == "unlisted":
            return Markup(mark(part) + '<h2 class="unlisted">{}</h2>').format(title)
        found = self.outline.headings.get(part.serial) if self.outline else None
        label, _, depth, anchor = found or ("", "", 1, "")
        return Markup(mark(part) + '<h{0} id="{1}" class="{2}">{3}{4}</h{0}>').format(
            depth + 1, anchor, "appendix" * (level == "appendix"), label and label + "\u2002", title
        )

    @property
    def title(self) -> str:
        return self._part.title

    def in_chapter(self) -> bool:
        return self._chapter.level in ("section", "appendix")

    def contents(self) -> list[Heading]:
        return list(self.outline.headings.values()) if self.outline else []

    def _shown(self, kind: str, name: str) -> bool:
        return (kind, name) not in self.available.hidden and not self.available.omits(kind, name)

    def has(self, *names: str) -> bool:
        """True if a table with one of these names exists and is not hidden."""
        return any(t.name in names and self._shown("table", t.name) for t in self.available.tables)

    def has_figure(self, name: str) -> bool:
        return self._shown("figure", name) and any(f.name == name for f in self.available.figures)

    def _exists(self, kind: str, name: str) -> bool:
        return self.has(name) if kind == "table" else kind == "figure" and self.has_figure(name)

    def unplaced(self, name: str) -> bool:
        """True if a table with this name exists and has not been placed yet."""
        return self.has(name) and ("table", name) not in self.placed

    def cited(self, kind: str, name: str) -> bool:
        """True if the document refers to the item and an earlier pass did not place it."""
        return (kind, name) in self.available.cited

    def holds(self, kind: str, name: str) -> bool:
        """True if the finished document has the item. No numbered item may depend on this."""
        return self.outline is not None and (kind, name) in self.outline.numbers

    def _places(self, kind: str, name: str) -> bool:
        """Record the item as placed. False if it is hidden, omitted or already placed."""
        if self.omitting:
            self.left_out.add((kind, name))
        if self.omitting or (kind, name) in self.placed or not self._shown(kind, name):
            return False
        self.placed.add((kind, name))
        return True

    def tables(self, name: str) -> Markup:
        html = []
        for table in self.available.tables if self._places("table", name) else ():
            if table.name == name:
                serial, number = self._next("table", name)
                self.tables_by_serial[serial] = table
                html += [self.available.html(table, number)] if self.outline else []
        return Markup().join(html)

    def _drawn(self, drawing: Drawing) -> Markup:
        """Register a drawing, and return the HTML attributes of its image."""
        if self.omitting:
            return Markup()
        self.drawings.append(drawing)
        if not self.outline:
            return Markup()
        svg = self.svgs[len(self.drawings) - 1]
        sizes = dict(
            re.findall(r' (width|data-depth)="(-?[\d.]+)', svg[:600].decode(errors="ignore"))
        )
        if isinstance(drawing, Equation):
            style = f"width:{float(sizes['width']) / TEXT_SIZE:.2f}em"
            style += f";vertical-align:{-float(sizes.get('data-depth', 0)) / TEXT_SIZE:.2f}em"
        else:
            style = f"width:{100 * float(sizes['width']) / WIDTH:.0f}%"
        return Markup(f'src="{data_uri(Image("image/svg+xml", svg))}" style="{style}"')

    def picture(self, name: str, caption: str, source: Markup, css: str = "picture") -> Markup:
        serial, number = self._next("figure", name)
        if css == "graph":
            self.figures_by_serial[serial] = name, len(self.drawings) - 1
        return Markup(
            '<figure id="figure-{0}" class="{1}"><div class="scroll"><img {2} alt="{3}"></div>'
            '<figcaption class="caption"><b>Figure {0}.</b> {4}</figcaption></figure>\n'
        ).format(number, css, source, plain(caption), caption)

    def figures(self, name: str) -> Markup:
        own = self.available.figures if self._places("figure", name) else ()
        return Markup().join(
            self.picture(name, f.caption, self._drawn(f.drawing), "graph")
            for f in own
            if f.name == name
        )

    def table_caption(self, name: str, caption: str) -> Markup:
        """The numbered caption of a table in the pilot's prose."""
        return caption_html(self._next("table", name)[1], caption)

    def mathematics(self, tex: str, place: Place | None = None) -> Markup:
        return Markup('<img {} class="math" alt="{}">').format(
            self._drawn(Equation(str(tex), place)), tex
        )

    def equation(self, name: str, tex: str, place: Place | None = None) -> Markup:
        return Markup(
            '<div class="equation" id="equation-{0}"><span>{1}</span><span>({0})</span></div>'
        ).format(self._next("equation", name)[1], self.mathematics(tex, place))

    def ref(self, kind: str, name: str) -> Markup:
        """A cross-reference, such as 'Figures 2 to 5', 'Appendix A' or 'equation (4)'."""
        if not self.omitting:
            self.referred.add((kind, name))
        if not (self.outline and (numbers := self.outline.numbers.get((kind, name)))):
            return Markup("a part that is left out of this report")
        shape = Markup(
            '<a href="#{0}-{1}">({1})</a>' if kind == "equation" else '<a href="#{0}-{1}">{1}</a>'
        )
        links = [shape.format(kind, number) for number in numbers]
        word = kind if kind == "equation" else kind.capitalize()
        if kind == "section" and numbers[0] == name:
            return Markup('<a href="#section-{0}">the {0}</a>').format(name)
        if kind == "section" and numbers[0].isalpha():
            word = "Appendix"
        text = f"{links[0]} to {links[-1]}" if len(links) > 2 else listed(links)
        return Markup(f"{word}{'s' if len(links) > 1 else ''}\u00a0{text}")

    def see(self, kind: str, name: str, sentence: str) -> Markup:
        """The sentence with a reference in place of {}, or nothing if the report lacks the item."""
        if not (self._exists(kind, name) or self.holds(kind, name)):
            return Markup()
        return self.ref(kind, name).join(Markup.escape(sentence).rsplit("{}", 1)) + " "

    def cite(self, source: str) -> Markup:
        self._part.entries.append(Entry("source", source, -1))
        known = self.outline.sources if self.outline else []
        number = known.index(source) + 1 if source in known else 0
        return Markup('[<a href="#source-{0}">{0}</a>]').format(number)

    def sources(self, further: Sequence[str] = ()) -> list[str]:
        """The cited sources in order of citation, followed by the others in `further`."""
        outline = self.outline or Outline(self.root, ())
        return list(dict.fromkeys([*outline.sources, *further]))

    def leftovers(self) -> Markup:
        """An appendix of the items that no template placed, as when old and new are mixed."""
        unplaced = (self.referred | _NEWER) - self.placed - self.left_out
        wanted = [name for name in sorted(unplaced) if self._exists(*name)]
        if not wanted:
            return Markup()
        html = self.heading("appendix", "further", "Further tables and figures")
        return html + Markup().join(
            self.tables(name) if kind == "table" else self.figures(name) for kind, name in wanted
        )

    def for_templates(self) -> Mapping[str, object]:
        def of_level(level: Level) -> Callable[[str, str], Markup]:
            return lambda name, title: self.heading(level, name, title)

        levels: tuple[Level, ...] = ("front", "unlisted", "section", "appendix", "subsection")
        questions = [self.has, self.has_figure, self.unplaced, self.cited, self.holds]
        items = [self.contents, self.tables, self.figures, self.equation]
        methods: list[Any] = [*questions, *items, self.ref, self.see, self.cite, self.sources]
        return {m.__name__: m for m in methods} | {level: of_level(level) for level in levels}
