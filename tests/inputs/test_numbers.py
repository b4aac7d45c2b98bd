from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from kcreport.inputs.tables.numbers import NumberReader, not_measured
from kcreport.model.fields import Invalid

NUMBERS = st.decimals(-(10**9), 10**9, places=4) | st.decimals(-(10**7), 10**7, places=3)
# Decimal mark and group separator.
HABITS = st.sampled_from(
    [(".", ""), (",", ""), (".", ","), (",", "."), (",", "\u202f"), (".", "'")]
)


def written(number, habit, minus="-"):
    return f"{number:,f}".translate({ord("."): habit[0], ord(","): habit[1], ord("-"): minus})


@given(st.lists(NUMBERS, min_size=1, max_size=4), HABITS, st.sampled_from("-−–"))
def test_a_number_is_read_rightly_or_called_ambiguous(numbers, habit, minus):
    cells = [written(number, habit, minus) for number in numbers]
    reader = NumberReader(lambda: cells)
    for number, cell in zip(numbers, cells, strict=True):
        try:
            assert reader.decimal(cell) == number
        except Invalid as error:
            assert "ambiguous" in error.args[0]
            assert "reading: {decimal" in error.args[1]


@given(NUMBERS, HABITS)
def test_the_setting_settles_every_doubt(number, habit):
    reader = NumberReader(decimal="point" if habit[0] == "." else "comma")
    assert reader.decimal(written(number, habit)) == number


@given(st.floats(1e-50, 1e50))
def test_every_float_reads_back(number):
    assert NumberReader(comma_separated=True).number(repr(-number)) == -number


@given(st.text("0123456789.,eE+-−() ±'x^×", max_size=12) | st.text(max_size=8))
def test_no_text_crashes_the_reader(text):
    try:
        found = NumberReader().measured(text) or [NumberReader().number(text)]
    except Invalid as error:
        assert len(error.args) == 2
    else:
        assert Decimal(found[0]).is_finite()


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1,5E-3", 0.0015),
        ("6.674 08", 6.67408),
        ("2.5×10⁻⁶", 2.5e-6),
        ("+.5", 0.5),
        ("1 234,5", 1234.5),
    ],
)
def test_forms(text, expected):
    assert NumberReader().number(text) == expected


@pytest.mark.parametrize(
    "text", ["nan", "inf", "1e999", "1_000", "1.2.3", "12 34", "(5)", "5-", "5 %"]
)
def test_what_is_no_number(text):
    with pytest.raises(Invalid):
        NumberReader().number(text)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("10.2(5)", (10.2, 0.5, True)),
        ("10.20(15)", (10.2, 0.15, True)),
        ("6.67408(31)e-11", (6.67408e-11, 3.1e-15, True)),
        ("10.2 (10.0)", (10.2, 10.0, False)),
        ("−3,5 ± 0,4", (-3.5, 0.4, False)),
    ],
)
def test_a_value_with_its_uncertainty(text, expected):
    assert NumberReader().measured(text) == expected


def test_a_whole_number_in_spaced_brackets_needs_the_setting():
    with pytest.raises(Invalid, match="parentheses"):
        NumberReader().measured("10.2 (10)")
    assert NumberReader(parentheses="absolute").measured("10.2 (10)").uncertainty == 10
    assert NumberReader(parentheses="last-digits").measured("10.2 (10)").uncertainty == 1


def test_not_measured():
    assert all(map(not_measured, ["-", "-----", "n/a", "N/A", "–"]))
    assert not any(map(not_measured, ["0", "-1", "nan"]))
