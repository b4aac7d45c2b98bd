"""Images, embedded in the Word file."""

import base64
import io
import re
from collections.abc import Mapping
from typing import Any

from docx.opc.constants import RELATIONSHIP_TYPE
from docx.opc.packuri import PackURI
from docx.opc.part import Part
from docx.oxml.ns import qn
from docx.oxml.shape import CT_Inline
from docx.shared import Emu, Mm
from lxml import etree
from PIL import Image, ImageDraw, ImageOps

from kcreport.report.documents.word.elements import clean, element

_SVG = "http://schemas.microsoft.com/office/drawing/2016/SVG/main"
_SVG_EXTENSION = "{96DAC541-7B7A-43D3-8B79-37D633B846F1}"
_PIXELS_PER_MM = 96 / 25.4


def _saved(image: Image.Image) -> bytes:
    file = io.BytesIO()
    image.save(file, "png")
    return file.getvalue()


def _stand_in(svg: bytes) -> bytes:
    """A placeholder PNG in the shape of the drawing, for programs that cannot draw SVG."""
    root = (re.search(rb"<svg\b[^>]*", svg) or [b""])[0].decode(errors="ignore")
    number = r"(\d+(?:\.\d+)?)"
    box = re.search(rf"viewBox=.[-\d.]+[ ,]+[-\d.]+[ ,]+{number}[ ,]+{number}", root)
    sizes = [re.search(rf"\s{side}=.{number}", root) for side in ("width", "height")]
    width, height = map(float, box.groups()) if box else (float(s[1]) if s else 1 for s in sizes)
    image = Image.new("RGB", (500, min(1500, max(30, int(500 * height / (width or 1))))), "white")
    ImageDraw.Draw(image).text((10, 10), "This SVG image needs Word 2016 or later.", "black")
    return _saved(image)


class Pictures:
    """Embeds images in the document. `rasters` has the PNG of each SVG that kcreport drew."""

    def __init__(self, part: Any, rasters: Mapping[bytes, bytes]) -> None:
        self.part, self.rasters, self.count = part, rasters, 0

    def run(self, image: Any) -> Any:
        """A Word run that holds the image, or None if the image is not embedded in the HTML."""
        kind, found, encoded = image.get("src", "").partition(";base64,")
        if not found:
            return None
        data, is_svg = base64.b64decode(encoded), "svg" in kind
        raster = self.rasters.get(data) or (_stand_in(data) if is_svg else None)
        # Saved again, since python-docx knows only some kinds of JPEG.
        opened = Image.open(io.BytesIO(raster or data))
        if raster is None and opened.format != "PNG":
            raster = _saved((ImageOps.exif_transpose(opened) or opened).convert("RGB"))
        reference, picture = self.part.get_or_add_image(io.BytesIO(raster or data))
        share = re.search(r"width:(\d+)%", image.get("style", ""))
        most = (60, 30) if image.get("class") == "logo" else (170, 210)
        aspect = picture.px_height / picture.px_width
        natural = 1.7 * int(share[1]) if share else picture.px_width / _PIXELS_PER_MM
        width = Mm(min(natural, most[0], most[1] / aspect))
        self.count += 1
        inline = CT_Inline.new_pic_inline(
            self.count, reference, picture.filename, width, Emu(int(width * aspect))
        )
        inline.docPr.set("descr", clean(image.get("alt", "")))
        if is_svg and data not in self.rasters:
            self._add_svg(inline, data)
        return element("w:r", element("w:drawing", inline))

    def _add_svg(self, inline: Any, svg: bytes) -> None:
        name = PackURI(f"/word/media/drawing{self.count}.svg")
        part = Part(name, "image/svg+xml", svg, self.part.package)
        extensions = etree.SubElement(inline.find(f".//{qn('a:blip')}"), qn("a:extLst"))
        extension = etree.SubElement(extensions, qn("a:ext"), uri=_SVG_EXTENSION)
        blip = etree.SubElement(extension, f"{{{_SVG}}}svgBlip", nsmap={"asvg": _SVG})
        blip.set(qn("r:embed"), self.part.relate_to(part, RELATIONSHIP_TYPE.IMAGE))
