"""Parses XML safely: entities are refused, and nothing is fetched."""

from xml.etree.ElementTree import Element

from defusedxml import DefusedXmlException, ElementTree

from kcreport.inputs import limits
from kcreport.inputs.files import in_bytes
from kcreport.model.problems import Place, refusal


def parse_xml(file: str, data: bytes) -> Element:
    """The root element, with the namespaces removed from all tags and attributes."""
    if len(data) > limits.XML_BYTES or data.count(b"<") > limits.XML_TAGS:
        cause = (
            f"the XML is over the limit of {in_bytes(limits.XML_BYTES)} or {limits.XML_TAGS} tags."
        )
        raise refusal(Place(file), cause, "Save the results as CSV.")
    try:
        root: Element = ElementTree.fromstring(data)
    except DefusedXmlException as error:
        cause = "the XML declares entities, which are not read."
        raise refusal(Place(file), cause, "Remove its DOCTYPE.") from error
    except (ElementTree.ParseError, ValueError, LookupError) as error:
        place = Place(file, getattr(error, "position", (None,))[0])
        raise refusal(place, f"the XML is damaged: {error}.", "Export it again.") from error
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
        # LibreOffice's own value-type comes last, and is the one that tells of an error.
        element.attrib = {key.rpartition("}")[2]: value for key, value in element.items()}
    return root
