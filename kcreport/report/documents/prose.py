"""The pilot's Markdown as HTML. It is never run as a template, and any HTML in it is escaped."""

import re
from collections.abc import Callable, Collection, Sequence
from itertools import accumulate
from pathlib import PurePosixPath
from urllib.parse import unquote

from markdown_it import MarkdownIt
from markdown_it.token import Token
from markupsafe import Markup, escape

from kcreport.model.fields import Invalid
from kcreport.model.names import fold, suggestion
from kcreport.model.problems import Complaints, Place, refusal
from kcreport.model.prose import Additions, Prose
from kcreport.report.documents.numbering import KINDS, Numbering, data_uri
from kcreport.report.documents.outline import Name

_CITATION = re.compile(r"\[@([^\[\]]*)\]")
_CAPTION = re.compile(r"Table: (.{1,1000}?)\s*(?:\{#([\w-]+)\})?", re.DOTALL)
_LABEL = re.compile(r"\\label\{([\w-]+)\}")
_LONGEST_TEX, _DEEPEST_TEX = 1000, 12


def _slug(title: str) -> str:
    return re.sub(r"\W+", "-", title.lower()).strip("-")


def _checked(tex: str, place: Place) -> str:
    depth = max(accumulate((c == "{") - (c == "}") for c in tex), default=0)
    if len(tex) > _LONGEST_TEX or depth > _DEEPEST_TEX:
        cause = f"the equation is over {_LONGEST_TEX} characters or {_DEEPEST_TEX} braces deep."
        raise refusal(place, cause, "Split it.")
    return " ".join(tex.split())


def _with_mathematics(tokens: Sequence[Token]) -> list[Token]:
    """The tokens, with code between two dollar signs marked as mathematics, as on GitHub."""
    found = [token.copy() for token in tokens]
    for before, code, after in zip(found, found[1:], found[2:], strict=False):
        if (before.type, code.type, after.type) == ("text", "code_inline", "text") and (
            before.content[-1:] == "$" == after.content[:1]
        ):
            before.content, after.content = before.content[:-1], after.content[1:]
            code.type = "math"
    return found


def _caption_at(tokens: Sequence[Token], index: int) -> re.Match[str] | None:
    """The match if the paragraph at `index` is a Pandoc caption, 'Table: Caption {#name}'."""
    opens = index < len(tokens) and tokens[index].type == "paragraph_open"
    return _CAPTION.fullmatch(tokens[index + 1].content) if opens else None


def _captions_first(tokens: list[Token]) -> list[Token]:
    """The tokens, with a caption below a table moved above it, unless one is already there."""
    start = 0
    for index, token in enumerate(tokens):
        start = index if token.type == "table_open" else start
        above = start >= 3 and _caption_at(tokens, start - 3)
        if token.type == "table_close" and not above and _caption_at(tokens, index + 1):
            tokens[start : index + 4] = tokens[index + 1 : index + 4] + tokens[start : index + 1]
    return tokens


class ProseWriter:
    """Writes the prose for one rendering pass. `check` then reports every invalid citation."""

    def __init__(
        self,
        additions: Additions,
        numbering: Numbering,
        value: Callable[[str], str],
        sources: Sequence[str],
    ) -> None:
        self.additions, self.numbering = additions, numbering
        self.value, self.sources = value, sources
        self.markdown = MarkdownIt("js-default")
        self.complaints = Complaints()
        self.wanted: list[tuple[Place, str, str]] = []

    def appendices(self) -> list[tuple[str, str]]:
        """The name and title of each appendix. If its first line is a heading, that is used."""
        found = []
        for name in (name for name in self.additions.prose if name.startswith("appendix")):
            heading = re.match(r"\s*#+ +(.+)", self.additions.prose[name].text)
            from_name = name.removeprefix("appendix").strip("-_ ").capitalize()
            found.append((name, heading[1].strip() if heading else from_name or "Further details"))
        return found

    def written(self, name: str) -> bool:
        return name in self.additions.prose

    def html(self, name: str) -> Markup:
        if name not in self.additions.prose or self.numbering.omitting:
            return Markup()
        prose = self.additions.prose[name]
        tokens, parts, index = _captions_first(self.markdown.parse(prose.text)), [], 0
        while index < len(tokens):
            token = tokens[index]
            if token.type == "heading_open":
                title = "".join(child.content for child in tokens[index + 1].children or ())
                parts.append(self._heading(title, first=index == 0))
                index += 3
                continue
            children = token.children or []
            place = Place(prose.file, (token.map or [0])[0] + 1)
            if caption := self._caption(tokens, index, prose):
                parts.append(caption)
                index += 3
                continue
            if token.type == "fence" and token.info.strip() == "math":
                label = _LABEL.search(token.content)
                tex = _checked(_LABEL.sub("", token.content), place)
                parts.append(self.numbering.equation(label[1] if label else name, tex, place))
            elif token.type == "inline":
                parts.append(self._inline(children, prose, (token.map or [0])[0]))
            elif not self._holds_only_images(tokens, index):
                parts.append(
                    Markup(self.markdown.renderer.render([token], self.markdown.options, {}))
                )
            index += 1
        return Markup('<div class="prose">{}</div>').format(Markup().join(parts))

    def _caption(self, tokens: Sequence[Token], index: int, prose: Prose) -> Markup | None:
        found = _caption_at(tokens, index)
        if not found or [token.type for token in tokens[index + 3 : index + 4]] != ["table_open"]:
            return None
        line = (tokens[index].map or [0])[0]
        text = self._inline(self.markdown.parseInline(found[1])[0].children or (), prose, line)
        return self.numbering.table_caption(found[2] or _slug(found[1]), text)

    @staticmethod
    def _holds_only_images(tokens: Sequence[Token], index: int) -> bool:
        """True for the tags of a paragraph of images only. HTML allows no figure inside one."""
        step = {"paragraph_open": 1, "paragraph_close": -1}.get(tokens[index].type)
        children = tokens[index + step].children if step else None
        return bool(children) and all(c.type in ("image", "softbreak") for c in children or ())

    def _heading(self, title: str, first: bool) -> Markup:
        if first and fold(title) == fold(self.numbering.title):
            return Markup()
        if not self.numbering.in_chapter():
            return Markup("<h4>{}</h4>").format(title)
        # Outside the prose's block, so that no block is cut when sections are moved.
        heading = self.numbering.heading("prose", _slug(title), title)
        return Markup('</div>{}<div class="prose">').format(heading)

    def _inline(self, tokens: Sequence[Token], prose: Prose, line: int) -> Markup:
        parts, on_web = [], False
        for token in _with_mathematics(tokens):
            line += token.type in ("softbreak", "hardbreak")
            place = Place(prose.file, line + 1)
            if token.type == "text":
                parts.append(self._text(token.content, place))
            elif token.type == "math":
                parts.append(self.numbering.mathematics(_checked(token.content, place), place))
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
            self.complaints.add(place, f"the reference [@{citation}] {error.cause}.", error.remedy)
            return ""

    def check(self, numbers: Collection[Name]) -> None:
        for place, kind, name in self.wanted:
            if (kind, name) not in numbers:
                known = [known for sort, known in numbers if sort == kind]
                cause = f"unknown reference [@{kind}:{name}]: this report has no such {kind}."
                self.complaints.add(place, cause, suggestion(name, known))
        self.complaints.raise_if_any()
