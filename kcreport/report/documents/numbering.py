"""Numbers and cross-references for sections, tables, figures, equations and sources.

A template is rendered twice. The first pass learns what goes where, and so what to draw; the
second knows every number.
"""

import base64
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from markupsafe import Markup

from kcreport.model.names import listed
from kcreport.model.problems import Place
from kcreport.model.prose import Image
from kcreport.report.figures.specs import TEXT_SIZE, WIDTH, Drawing, Equation, Figure
from kcreport.report.tables.html import caption_html, table_html
from kcreport.report.tables.model import Table, plain

KINDS = ("section", "table", "figure", "equation")


class Heading(NamedTuple):
    number: str
    title: str
    level: int
    anchor: str


def data_uri(image: Image) -> str:
    return f"data:{image.media_type};base64,{base64.b64encode(image.data).decode()}"


class Numbering:
    """Its public methods are what templates call."""

    def __init__(
        self,
        tables: Sequence[Table],
        figures: Sequence[Figure],
        earlier: "Numbering | None" = None,
        svgs: Sequence[bytes] = (),
    ) -> None:
        self.available_tables, self.available_figures = tables, figures
        self.earlier, self.svgs = earlier, svgs
        self.headings: list[Heading] = []
        self.numbers: dict[tuple[str, str], list[str]] = {}
        self.placed_tables: list[tuple[str, Table]] = []
        self.placed_figures: list[tuple[str, str, int]] = []  # number, name, index of the drawing
        self.drawings: list[Drawing] = []
        self.cited: list[str] = []
        self._counts: Counter[str] = Counter()
        self._chapter = self._appendix = ""

    def _next(self, kind: str, name: str) -> str:
        self._counts[kind + self._appendix] += 1
        number = f"{self._appendix}.{self._counts[kind + self._appendix]}".lstrip(".")
        self.numbers.setdefault((kind, name), []).append(number)
        return number

    def _heading(
        self, name: str, number: str, label: str, title: str, level: int, css: str = ""
    ) -> Markup:
        anchor = f"section-{number or name}"
        self.numbers.setdefault(("section", name), []).append(number or name)
        self.headings.append(Heading(label, title, level, anchor))
        return Markup('<h{0} id="{1}" class="{2}">{3}{4}</h{0}>').format(
            level + 1, anchor, css, label + ("\u2002" if label else ""), title
        )

    def front(self, name: str, title: str) -> Markup:
        """A heading with no number."""
        return self._heading(name, "", "", title, 1)

    def section(self, name: str, title: str) -> Markup:
        self._counts["section"] += 1
        self._chapter, self._appendix = str(self._counts["section"]), ""
        return self._heading(name, self._chapter, self._chapter, title, 1)

    def appendix(self, name: str, title: str) -> Markup:
        turn, letter = divmod(self._counts["appendix"], 26)
        self._counts["appendix"] += 1
        self._chapter = self._appendix = chr(ord("A") + letter) * (turn + 1)
        return self._heading(name, self._chapter, f"Appendix {self._chapter}", title, 1, "appendix")

    def subsection(self, name: str, title: str) -> Markup:
        self._counts["in " + self._chapter] += 1
        number = f"{self._chapter}.{self._counts['in ' + self._chapter]}"
        return self._heading(name, number, number, title, 2)

    def in_chapter(self) -> bool:
        return bool(self._chapter)

    def contents(self) -> list[Heading]:
        return self.earlier.headings if self.earlier else []

    def has(self, *names: str) -> bool:
        """Whether there is a table of one of these names."""
        return any(table.name in names for table in self.available_tables)

    def has_figure(self, name: str) -> bool:
        return any(figure.name == name for figure in self.available_figures)

    def tables(self, name: str) -> Markup:
        html = []
        for table in (table for table in self.available_tables if table.name == name):
            number = self._next("table", name)
            self.placed_tables.append((number, table))
            html += [table_html(table, number)] if self.earlier else []
        return Markup().join(html)

    def _drawn(self, drawing: Drawing) -> Markup:
        """The attributes of its image."""
        self.drawings.append(drawing)
        if not self.earlier:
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
        return Markup(
            '<figure id="figure-{0}" class="{1}"><div class="scroll"><img {2} alt="{3}"></div>'
            '<figcaption class="caption"><b>Figure {0}.</b> {4}</figcaption></figure>\n'
        ).format(self._next("figure", name), css, source, plain(caption), caption)

    def figures(self, name: str) -> Markup:
        """Nothing if they stand earlier in the document."""
        html, placed = [], any(name == other for _, other, _ in self.placed_figures)
        for figure in (f for f in self.available_figures if f.name == name and not placed):
            html.append(self.picture(name, figure.caption, self._drawn(figure.drawing), "graph"))
            self.placed_figures.append(
                (self.numbers["figure", name][-1], name, len(self.drawings) - 1)
            )
        return Markup().join(html)

    def table_caption(self, name: str, caption: str) -> Markup:
        """Of a table in the prose."""
        return caption_html(self._next("table", name), caption)

    def mathematics(self, tex: str, place: Place | None = None) -> Markup:
        return Markup('<img {} class="math" alt="{}">').format(
            self._drawn(Equation(str(tex), place)), tex
        )

    def equation(self, name: str, tex: str, place: Place | None = None) -> Markup:
        return Markup(
            '<div class="equation" id="equation-{0}"><span>{1}</span><span>({0})</span></div>'
        ).format(self._next("equation", name), self.mathematics(tex, place))

    def ref(self, kind: str, name: str) -> Markup:
        """'Table 3', 'Figures 2 to 5', 'Appendix A' or 'equation (4)'."""
        if not self.earlier:
            return Markup()
        numbers = self.earlier.numbers[kind, name]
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

    def cite(self, source: str) -> Markup:
        if source not in self.cited:
            self.cited.append(source)
        return Markup('[<a href="#source-{0}">{0}</a>]').format(self.cited.index(source) + 1)

    def sources(self, further: Sequence[str] = ()) -> list[str]:
        """Those cited, in order; then the others."""
        return list(dict.fromkeys([*(self.earlier or self).cited, *further]))

    def for_templates(self) -> Mapping[str, object]:
        headings = [self.front, self.section, self.appendix, self.subsection, self.contents]
        items = [self.has, self.has_figure, self.tables, self.figures, self.equation]
        methods: list[Any] = [*headings, *items, self.ref, self.cite, self.sources]
        return {method.__name__: method for method in methods}
