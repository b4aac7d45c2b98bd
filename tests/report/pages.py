"""Reading reports back."""

import re
from html.parser import HTMLParser

import pdfplumber

MARGIN = 20 / 25.4 * 72


class _Text(HTMLParser):
    def __init__(self):
        super().__init__()
        self.parts, self.tags = [], []

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        if self.lasttag != "style":
            self.parts.append(data)


def parsed(path):
    parser = _Text()
    parser.feed(path.read_text("utf-8"))
    return parser


def text_of(path):
    return " ".join("".join(parsed(path).parts).split())


def pdf_pages(path):
    """The text of each page, after checking that all of it lies between the margins."""
    texts = []
    with pdfplumber.open(path) as pdf:
        for page in pdf.pages:
            visible = [char for char in page.chars if char["text"].strip()]
            # Half a point allows for a glyph's side bearing.
            assert min(char["x0"] for char in visible) > MARGIN - 0.5, page
            assert max(char["x1"] for char in visible) < page.width - MARGIN + 0.5, page
            assert min(char["top"] for char in visible) > 0, page
            assert max(char["bottom"] for char in visible) < page.height, page
            texts.append(page.extract_text(x_tolerance=1.5).replace("\u00a0", " "))
            page.close()
    return texts


def numbers(line):
    return [float(text.replace("−", "-")) for text in re.findall(r"(?<!\S)−?\d+\.?\d*", line)]
