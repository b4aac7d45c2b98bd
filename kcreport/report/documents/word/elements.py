"""Office Open XML, element by element. Text is never parsed as XML."""

import re
from typing import Any

from docx.oxml.ns import qn
from docx.oxml.parser import oxml_parser

TEXT_WIDTH = 9638  # 170 mm, in twentieths of a point
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_NAMESPACES = {prefix: qn(f"{prefix}:x")[1:-2] for prefix in ("w", "m")}


def element(tag: str, *children: Any, **attributes: object) -> Any:
    """An XML element. Attributes get the tag's prefix, and children that are None are skipped."""
    made = oxml_parser.makeelement(qn(tag), nsmap=_NAMESPACES)
    for name, value in attributes.items():
        made.set(qn(f"{tag[0]}:{name}"), str(value))
    made.extend(child for child in children if child is not None)
    return made


def clean(text: str) -> str:
    return _NOT_IN_XML.sub("", text)


def text_element(tag: str, text: str) -> Any:
    made = element(tag)
    made.text = clean(text)
    made.set(qn("xml:space"), "preserve")
    return made


def run(text: str, marks: frozenset[str] = frozenset()) -> Any:
    """A run of text in Word. `marks` are the HTML tags around the text."""
    properties = [
        element("w:rStyle", val="Code") if marks & {"code", "pre"} else None,
        element("w:b") if marks & {"b", "strong"} else None,
        element("w:i") if marks & {"i", "em"} else None,
        element("w:strike") if "s" in marks else None,
        element("w:vertAlign", val="subscript" if "sub" in marks else "superscript")
        if marks & {"sub", "sup"}
        else None,
    ]
    return element(
        "w:r", element("w:rPr", *properties) if marks else None, text_element("w:t", text)
    )


def paragraph(style: str, *content: Any, properties: tuple[Any, ...] = ()) -> Any:
    return element("w:p", element("w:pPr", element("w:pStyle", val=style), *properties), *content)


def field_start(instruction: str) -> list[Any]:
    return [
        element("w:r", element("w:fldChar", fldCharType="begin")),
        element("w:r", text_element("w:instrText", f" {instruction} ")),
        element("w:r", element("w:fldChar", fldCharType="separate")),
    ]


def field_end() -> Any:
    return element("w:r", element("w:fldChar", fldCharType="end"))
