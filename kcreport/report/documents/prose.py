"""The pilot's Markdown as HTML. It is never a template, and its HTML stays text."""

import re
from collections.abc import Callable, Sequence
from pathlib import PurePosixPath
from urllib.parse import unquote

from markdown_it import MarkdownIt
from markdown_it.token import Token
from markupsafe import Markup, escape

from kcreport.model.fields import Invalid
from kcreport.model.names import fold, suggestion
from kcreport.model.problems import Complaints, Place
from kcreport.model.prose import Additions, Prose
from kcreport.report.documents.numbering import KINDS, Numbering, data_uri

_CITATION = re.compile(r"\[@([^\[\]]*)\]")


class ProseWriter:
    """Serves one pass. `check` then reports every citation that names nothing."""

    def __init__(
        self,
        additions: Additions,
        numbering: Numbering,
        value: Callable[[str], str],
        sources: Sequence[str],
    ) -> None:
        self.additions, self.numbering, self.value, self.sources = (
            additions,
            numbering,
            value,
            sources,
        )
        self.markdown = MarkdownIt("js-default")
        self.complaints = Complaints()
        self.wanted: list[tuple[Place, str, str]] = []

    def appendices(self) -> list[tuple[str, str]]:
        """The name of each, and its title: its first line, if that is a heading."""
        names = [name for name in self.additions.prose if name.startswith("appendix")]
        titles = [re.match(r"\s*#+ +(.+)", self.additions.prose[name].text) for name in names]
        return [
            (
                name,
                title[1].strip()
                if title
                else name[8:].strip("-_ ").capitalize() or "Further details",
            )
            for name, title in zip(names, titles, strict=True)
        ]

    def written(self, name: str) -> bool:
        return name in self.additions.prose

    def html(self, name: str) -> Markup:
        if name not in self.additions.prose:
            return Markup()
        prose = self.additions.prose[name]
        tokens, parts, index = self.markdown.parse(prose.text), [], 0
        while index < len(tokens):
            token = tokens[index]
            if token.type == "heading_open":
                title = "".join(child.content for child in tokens[index + 1].children or ())
                parts.append(self._heading(title, first=index == 0))
                index += 3
                continue
            children = token.children or []
            if token.type == "inline":
                parts.append(self._inline(children, prose, (token.map or [0])[0]))
            elif not self._holds_only_images(tokens, index):
                parts.append(
                    Markup(self.markdown.renderer.render([token], self.markdown.options, {}))
                )
            index += 1
        return Markup('<div class="prose">{}</div>').format(Markup().join(parts))

    @staticmethod
    def _holds_only_images(tokens: Sequence[Token], index: int) -> bool:
        """A figure may not stand inside a paragraph."""
        step = {"paragraph_open": 1, "paragraph_close": -1}.get(tokens[index].type)
        children = tokens[index + step].children if step else None
        return bool(children) and all(c.type in ("image", "softbreak") for c in children or ())

    def _heading(self, title: str, first: bool) -> Markup:
        headings = self.numbering.headings
        if first and headings and fold(title) == fold(headings[-1].title):
            return Markup()
        if not self.numbering.in_chapter():
            return Markup("<h4>{}</h4>").format(title)
        return self.numbering.subsection(re.sub(r"\W+", "-", title.lower()).strip("-"), title)

    def _inline(self, tokens: Sequence[Token], prose: Prose, line: int) -> Markup:
        parts, on_web = [], False
        for token in tokens:
            line += token.type in ("softbreak", "hardbreak")
            place = Place(prose.file, line + 1)
            if token.type == "text":
                parts.append(self._text(token.content, place))
            elif token.type == "image":
                address = str(token.attrs["src"])
                caption = self._inline(token.children or (), prose, line)
                uri = Markup('src="{}"').format(data_uri(self.additions.images[address]))
                parts.append(
                    self.numbering.picture(PurePosixPath(unquote(address)).stem, caption, uri)
                )
            else:
                # Only links to the web mean anything in a file that is sent around.
                if token.type == "link_open":
                    on_web = bool(re.match("https?://|mailto:", str(token.attrs["href"])))
                if on_web or not token.type.startswith("link_"):
                    html = self.markdown.renderer.render([token], self.markdown.options, {})
                    parts.append(Markup(html))
        return Markup().join(parts)

    def _text(self, text: str, place: Place) -> Markup:
        pieces = _CITATION.split(text)
        return Markup().join(
            self._citation(piece.strip(), place) if index % 2 else escape(piece)
            for index, piece in enumerate(pieces)
        )

    def _citation(self, citation: str, place: Place) -> str:
        kind, _, name = (part.strip() for part in citation.partition(":"))
        try:
            if kind in KINDS:
                self.wanted.append((place, kind, name))
                return self.numbering.ref(kind, name)
            if kind != "source":
                return self.value(citation)
            if name not in map(str, range(1, len(self.sources) + 1)):
                raise Invalid(
                    "names no source", "Count from 1 in the protocol's report.references."
                )
            return self.numbering.cite(self.sources[int(name) - 1])
        except Invalid as error:
            self.complaints.add(
                place, f"the reference [@{citation}] {error.args[0]}.", error.args[1]
            )
            return ""

    def check(self) -> None:
        for place, kind, name in self.wanted:
            if (kind, name) not in self.numbering.numbers:
                known = [known for sort, known in self.numbering.numbers if sort == kind]
                cause = f"unknown reference [@{kind}:{name}]: this report has no such {kind}."
                self.complaints.add(place, cause, suggestion(name, known))
        self.complaints.raise_if_any()
