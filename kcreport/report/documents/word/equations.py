"""TeX as Word's own equations (OMML), by way of MathML."""

import html
import re
from collections.abc import Iterator, Sequence
from typing import Any
from xml.etree.ElementTree import Element

from latex2mathml.converter import convert_to_element

from kcreport.report.documents.word.elements import element, text_element

# The OMML tag, and that of each child in MathML's order.
_SHAPES = {
    "mfrac": ("f", "num", "den"),
    "msub": ("sSub", "e", "sub"),
    "msup": ("sSup", "e", "sup"),
    "msubsup": ("sSubSup", "e", "sub", "sup"),
    "munderover": ("sSubSup", "e", "sub", "sup"),
    "munder": ("limLow", "e", "lim"),
    "mover": ("limUpp", "e", "lim"),
}
_ACCENTS = {"^": "\u0302", "~": "\u0303", "˙": "\u0307", "¨": "\u0308", "→": "\u20d7"}
_BARS = ("¯", "―", "‾")
_LARGE = ("∑", "∏", "∫")
_CLOSING = {"(": ")", "[": "]", "{": "}", "|": "|"}
_BOLD = {"bold": "b", "bold-italic": "bi"}
# The converter forgets the face of a single letter, unless that is in a group of its own.
_ONE_UPRIGHT = re.compile(r"\\mathrm\s*\{\s*(\w)\s*\}")


def equation(tex: str) -> Any:
    try:
        mathml = convert_to_element(_ONE_UPRIGHT.sub(r"\\mathrm{{\1}}", tex))
        _group_binomials(mathml)
        content = list(_row([mathml]))
    except Exception:  # The converter raises many kinds. The TeX itself is better than nothing.
        content = [_run(tex, upright=True)]
    return element("m:oMath", *content)


def _group_binomials(mathml: Element) -> None:
    """Group a binomial that has a script: the converter leaves it as three separate children."""
    for node in list(mathml.iter()):
        while node.tag in _SHAPES and len(node) > len(_SHAPES[node.tag]):
            start = [child.get("linethickness") for child in node].index("0") - 1
            group = Element("mrow")
            group.extend(node[start : start + 3])
            node[start : start + 3] = [group]


def _text(node: Element) -> str:
    text = node.text or ""
    return text if node.tag == "mtext" and "&#x" not in text else html.unescape(text)


def _run(text: str, upright: bool = False, variant: str = "") -> Any:
    style = element("m:rPr", element("m:nor")) if upright else None
    if variant in _BOLD:
        style = element("m:rPr", element("m:sty", val=_BOLD[variant]))
    font = element("w:rPr", element("w:rFonts", ascii="Cambria Math", hAnsi="Cambria Math"))
    return element("m:r", style, font, text_element("m:t", text))


def _part(tag: str, *nodes: Element) -> Any:
    return element(f"m:{tag}", *_row(nodes))


def _closes(nodes: Sequence[Element], start: int) -> int | None:
    """The index of the node that closes the bracket at `start`, or None if there is none."""
    opening, depth = _text(nodes[start]), 0
    if opening not in _CLOSING:
        return None
    for index in range(start + 1, len(nodes)):
        scripted = nodes[index].tag in _SHAPES and nodes[index].tag != "mfrac"
        text = _text(nodes[index][0] if scripted else nodes[index])
        if text == _CLOSING[opening] and not depth:
            return index
        depth += (text == opening) - (text == _CLOSING[opening])
    return None


def _row(nodes: Sequence[Element]) -> Iterator[Any]:
    index = 0
    while index < len(nodes):
        node, end = nodes[index], _closes(nodes, index)
        base = node[0] if node.tag in _SHAPES and node.tag != "mfrac" else node
        if end is not None:
            ends = (
                element("m:begChr", val=_text(node)),
                element("m:endChr", val=_CLOSING[_text(node)]),
            )
            group = element("m:d", element("m:dPr", *ends), _part("e", *nodes[index + 1 : end]))
            yield _shape(nodes[end], element("m:e", group)) if len(nodes[end]) else group
            index = end
        elif _text(base) in _LARGE:
            # It governs all up to the next sign at this level.
            signs = (i for i in range(index + 2, len(nodes)) if _ends_term(nodes, index + 1, i))
            end = next(signs, len(nodes))
            yield _large_operator(node, _text(base), nodes[index + 1 : end])
            index = end - 1
        else:
            yield from _node(node)
        index += 1


def _ends_term(nodes: Sequence[Element], start: int, index: int) -> bool:
    inside = any((_closes(nodes, i) or 0) >= index for i in range(start, index))
    return _text(nodes[index]) in ("+", "−", "=", ",", "/") and not inside


def _large_operator(node: Element, sign: str, operand: Sequence[Element]) -> Any:
    kinds = {"msub": "b", "munder": "b", "msup": "p", "mover": "p"}.get(node.tag, "bp")
    limits = dict(zip((f"su{kind}" for kind in kinds), list(node)[1:], strict=False))
    hidden = [element(f"m:{tag}Hide", val=1) for tag in ("sub", "sup") if tag not in limits]
    parts = [_part(tag, limits[tag]) if tag in limits else _part(tag) for tag in ("sub", "sup")]
    properties = element("m:naryPr", element("m:chr", val=sign), *hidden)
    return element("m:nary", properties, *parts, _part("e", *operand))


def _shape(node: Element, first: Any = None) -> Any:
    tag, *names = _SHAPES[node.tag]
    parts = [_part(name, child) for name, child in zip(names, node, strict=True)]
    binomial = node.get("linethickness") == "0"
    properties = element("m:fPr", element("m:type", val="noBar")) if binomial else None
    return element(f"m:{tag}", properties, parts[0] if first is None else first, *parts[1:])


def _node(node: Element) -> Iterator[Any]:
    above = _text(node[1]) if node.tag == "mover" else ""
    if above in _ACCENTS or above in _BARS:
        accent = element("m:accPr", element("m:chr", val=_ACCENTS.get(above, "\u0305")))
        yield element("m:acc", accent, _part("e", node[0]))
    elif node.tag in _SHAPES:
        yield _shape(node)
    elif node.tag == "msqrt":
        properties = element("m:radPr", element("m:degHide", val=1))
        yield element("m:rad", properties, _part("deg"), _part("e", *node))
    elif node.tag == "mroot":
        yield element("m:rad", _part("deg", node[1]), _part("e", node[0]))
    elif node.tag == "mspace":
        stated = node.get("width", "")
        width = float(stated.removesuffix("em")) if stated[:1].isdigit() else 0
        yield _run("\u2003" * int(width) or "\u2009", upright=True)
    elif len(node) and all(n.get("mathvariant") == "normal" or n.tag == "mtext" for n in node):
        yield _run("".join(map(_text, node)), upright=True)
    elif len(node):
        yield from _row(list(node))
    elif text := _text(node):
        word = text.isalpha() and (len(text) > 1 or node.tag == "mo")
        variant = node.get("mathvariant", "")
        yield _run(text, node.tag == "mtext" or variant == "normal" or word, variant)
