import pytest

from kcreport.model.rounding import Rounding, as_written, fixed


@pytest.mark.parametrize(
    ("value", "uncertainty", "shown"),
    [
        (10.05762, 0.027, ("10.058", "0.027")),  # GUM 7.2.6
        (2.675, 0.125, ("2.68", "0.13")),
        (-2.675, 0.11, ("−2.68", "0.11")),
        (-0.04, 1.2, ("0.0", "1.2")),
        (12.34, 9.96, ("12", "10")),
        (-30347, 150, ("−30350", "150")),
        (10000000.00123, 0.001, ("10000000.0012", "0.0010")),
        (6.674083e-11, 3.1e-15, ("6.67408 × 10⁻¹¹", "3.1 × 10⁻¹⁵")),
        (6.02214076e23, 1.2e16, ("6.02214076 × 10²³", "12 × 10¹⁵")),
        (-6e-16, 3.5e-15, ("−0.6 × 10⁻¹⁵", "3.5 × 10⁻¹⁵")),
    ],
)
def test_two_significant_digits(value, uncertainty, shown):
    assert tuple(map(str, Rounding().pair(value, uncertainty))) == shown


def test_fixed_decimals_never_show_an_uncertainty_as_zero():
    assert tuple(map(str, Rounding(decimals=1).pair(123.45, 67.89))) == ("123.5", "67.9")
    assert tuple(map(str, Rounding(decimals=1).pair(1.23456, 0.004))) == ("1.2346", "0.0040")


def test_other_forms():
    assert str(fixed(-0.004, 2)) == "0.00"
    assert str(as_written(0.1 + 0.2)) == "0.3"
