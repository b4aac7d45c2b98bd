import datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from kcreport.inputs.tables.dates import DateReader
from kcreport.model.comparison import calendar_day
from kcreport.model.fields import Invalid

DAYS = st.dates(datetime.date(1970, 1, 1), datetime.date(2060, 1, 1))
CLEAR = [
    "%Y-%m-%d",
    "%Y/%m/%d",
    "%Y%m%d",
    "%d.%m.%Y",
    "%d %B %Y",
    "%b %d, %Y",
    "%d-%b-%y",
    "%Y-%m-%dT10:30:00",
]


@given(DAYS, st.sampled_from(CLEAR))
def test_clear_forms(day, form):
    text = day.strftime(form)
    assert calendar_day(DateReader(lambda: [text]).year(text)) == day


@given(
    st.lists(DAYS, min_size=1, max_size=3), st.sampled_from(["%d/%m/%Y", "%m/%d/%Y", "%d-%m-%Y"])
)
def test_the_order_is_settled_by_the_file_or_asked_for(days, form):
    cells = [day.strftime(form) for day in days]
    reader = DateReader(lambda: cells)
    declared = DateReader(order="day-first" if form[1] == "d" else "month-first")
    for day, cell in zip(days, cells, strict=True):
        assert calendar_day(declared.year(cell)) == day
        if any(other.day > 12 for other in days) or day.day == day.month:
            assert calendar_day(reader.year(cell)) == day
        else:
            with pytest.raises(Invalid, match="dates: day-first"):
                reader.year(cell)


@given(st.text("0123456789-/. ,:TMarjn", max_size=14) | st.text(max_size=8))
def test_no_text_crashes_the_reader(text):
    try:
        assert 1900 <= DateReader(lambda: [text]).year(text) < 2200
    except Invalid as error:
        assert len(error.args) == 2


def test_an_iso_date_is_never_turned_round():
    assert calendar_day(DateReader(order="day-first").year("2019-03-04")) == datetime.date(
        2019, 3, 4
    )


def test_a_file_with_both_orders_is_refused():
    cells = ["13/01/2020", "01/13/2020"]
    with pytest.raises(Invalid, match="both orders"):
        DateReader(lambda: cells).year(cells[0])


def test_decimal_years_and_other_languages():
    assert DateReader().year("2010,42") == DateReader().year("2010.42") == 2010.42
    assert DateReader().year("9 Ago 2010") == DateReader().year("2010-08-09")


@pytest.mark.parametrize("text", ["2019-02-30", "31/13/2019", "43500", "0219-01-01", "soon"])
def test_impossible_dates(text):
    with pytest.raises(Invalid):
        DateReader().year(text)
