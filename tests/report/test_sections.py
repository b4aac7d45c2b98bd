"""`report.sections`: parts are left out, renamed and moved."""

import re

import pytest
from typeset import LEFT_OUT, analysis_of, page_of, typesetter, words_of

from kcreport.model.problems import InputError
from kcreport.model.prose import Prose
from support import independent, write


def protocol(**sections):
    return write("c", independent([0, 1, 2], [1, 1, 1]), report={"sections": sections})


def page_with(prose=None, **sections):
    return page_of(typesetter(analysis_of(protocol(**sections)), prose=prose or {}))


def headings(page):
    return [words_of(title) for title in re.findall(r"<h2 id.*?</h2>", page)]


def captions(page, kind):
    return re.findall(rf"<b>{kind} ([\w.]+)\.</b> (?:</span>)?([^<.]*)", page)


def test_a_section_goes_with_its_tables_and_with_what_refers_to_it():
    whole, page = page_with(), page_with(omit=["analysis"])
    for text in ("Method of analysis", "Worked example", "Calculation for", "is described in"):
        assert text in whole
        assert text not in page
    assert "5 Conclusions" in headings(page)
    assert "6 Conclusions" in headings(whole)
    assert LEFT_OUT not in page


@pytest.mark.parametrize(("gone", "kept"), [("Table", "Figure"), ("Figure", "Table")])
def test_a_table_or_a_figure_goes_and_the_rest_are_numbered_anew(gone, kept):
    page = page_with(omit=[f"{gone.lower()}:doe"])
    assert "Degrees of equivalence" not in dict(captions(page, gone)).values()
    assert "Degrees of equivalence" in dict(captions(page, kept)).values()
    numbers = [number for number, _ in captions(page, gone) if number.isdigit()]
    assert numbers == [str(number + 1) for number in range(len(numbers))]
    assert set(re.findall(r'href="#([^"]+)"', page)) <= set(re.findall(r'id="([^"]+)"', page))
    assert LEFT_OUT not in page


def test_titles_and_order():
    prose = {"comments": Prose("comments.md", "See [@section:results] and [@table:doe].")}
    page = page_with(prose, titles={"equivalence": "Outcome"}, order=["equivalence", "results"])
    assert headings(page)[2:5] == [
        "1 Outcome",
        "2 Key comparison reference values",
        "3 Participants",
    ]
    assert captions(page, "Table")[0] == ("1", "Degrees of equivalence")
    assert "See Section 2 and Table 1." in words_of(page)


@pytest.mark.parametrize(
    "sections",
    [{"omit": ["conclusion"]}, {"titles": {"conclusion": "End"}}, {"order": ["conclusion"]}],
)
def test_an_unknown_name_is_an_error(sections):
    with pytest.raises(InputError, match=r"(?s)is called 'conclusion'.*'conclusions'"):
        page_with(**sections)
