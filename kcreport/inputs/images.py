"""Checks that an image is readable, within the limits and self-contained. Converts CMYK to RGB."""

import base64
import io
import re
from contextlib import suppress
from pathlib import Path
from typing import Any

from kcreport.inputs import limits
from kcreport.model.fields import Invalid
from kcreport.model.prose import Image

_MEDIA_TYPES = {".png": "png", ".jpg": "jpeg", ".jpeg": "jpeg", ".svg": "svg+xml"}
_OUTSIDE_STYLE = re.compile(r"""url\(\s*["']?(?!["'#]|data:)|@import""")
# Inkscape breaks the lines of base64 with character references.
_EMBEDDED_JPEG = re.compile(rb"(data:image/jpe?g;base64,)((?:[A-Za-z\d+/=\s]|&#\w+;)++)")
_UNREADABLE = "is not a readable PNG, JPEG or SVG image", "Save it again in one of these formats."


def size_limit(name: str) -> int:
    return limits.SVG_BYTES if name.lower().endswith(".svg") else limits.IMAGE_BYTES


def checked_image(name: str, data: bytes) -> Image:
    if (kind := _MEDIA_TYPES.get(Path(name).suffix.lower())) is None:
        raise Invalid(*_UNREADABLE)
    if kind == "svg+xml":
        _check_svg(data)
        data = _EMBEDDED_JPEG.sub(_embedded_as_rgb, data)
    elif (raster := _loaded_raster(data)).mode == "CMYK":
        return Image("image/jpeg", _rgb_jpeg(raster))
    return Image(f"image/{kind}", data)


def _loaded_raster(data: bytes) -> Any:
    from PIL import Image as Raster  # comes with matplotlib

    too_large = Invalid(
        f"is over the limit of {limits.PIXELS // 10**6} million pixels", "Shrink it."
    )
    try:
        with Raster.open(io.BytesIO(data), formats=["PNG", "JPEG"]) as image:
            fits = image.width * image.height <= limits.PIXELS
            if fits:
                image.load()
    except Raster.DecompressionBombError as error:
        raise too_large from error
    except (OSError, ValueError, SyntaxError) as error:
        raise Invalid(*_UNREADABLE) from error
    if not fits:
        raise too_large
    return image


def _rgb_jpeg(cmyk: Any) -> bytes:
    """Converts a CMYK image to an RGB JPEG. The PDF/A declares sRGB, so it may hold no CMYK."""
    from PIL import ImageCms, ImageOps

    image: Any = ImageOps.exif_transpose(cmyk)
    with suppress(KeyError, ImageCms.PyCMSError):  # It has no usable profile of its inks.
        inks, srgb = io.BytesIO(image.info["icc_profile"]), ImageCms.createProfile("sRGB")
        image = ImageCms.profileToProfile(image, inks, srgb, outputMode="RGB")
    file = io.BytesIO()
    image.convert("RGB").save(file, "jpeg", quality=95, subsampling=0)
    return file.getvalue()


def _embedded_as_rgb(found: re.Match[bytes]) -> bytes:
    with suppress(ValueError):  # A picture that cannot be read is left to the typesetter.
        raster = _loaded_raster(base64.b64decode(re.sub(rb"&#\w+;", b"", found[2])))
        if raster.mode == "CMYK":
            return found[1] + base64.b64encode(_rgb_jpeg(raster))
    return found[0]


def _check_svg(data: bytes) -> None:
    from defusedxml import DefusedXmlException, ElementTree

    outside = Invalid(
        "refers to other files, and nothing is fetched", "Embed them, or save it as PNG."
    )
    try:
        root = ElementTree.fromstring(data)
    except DefusedXmlException as error:
        raise outside from error
    except (ElementTree.ParseError, ValueError, LookupError) as error:
        raise Invalid(*_UNREADABLE) from error
    if _local(root.tag) != "svg":
        raise Invalid(*_UNREADABLE)
    level = [root]
    for _ in range(limits.SVG_DEPTH):
        if any(map(_refers_outside, level)):
            raise outside
        level = [child for element in level for child in element]
    if level:
        raise Invalid(f"nests over the limit of {limits.SVG_DEPTH} levels", "Save it as PNG.")


def _local(name: str) -> str:
    return name.rpartition("}")[2]


def _refers_outside(element: Any) -> bool:
    """True if an SVG element needs another file. A web or mail hyperlink fetches nothing."""
    tag = _local(element.tag)
    allowed = ("#", "http:", "https:", "mailto:") if tag == "a" else ("#", "data:")
    addresses = [value.strip() for key, value in element.items() if _local(key) == "href"]
    styles = [*element.attrib.values(), element.text or "" if tag == "style" else ""]
    foreign = any(address and not address.startswith(allowed) for address in addresses)
    return foreign or any(map(_OUTSIDE_STYLE.search, styles))
