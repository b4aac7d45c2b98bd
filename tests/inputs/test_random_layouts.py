"""A table in any layout is read as it was written, or is refused."""

import pytest
from random_layouts import IN_MG, written

from kcreport.model.problems import InputError
from kcreport.workflow.loading import open_comparison
from support import exactly


def is_read(seed, folder):
    table = written(seed, folder)
    try:
        comparison = open_comparison(table.path, reading=table.reading)
    except InputError:
        return False
    # With no protocol, a point whose rows are blank under 'unit' has its numbers, but no unit.
    found, unstated = {}, table.unit if table.choices["unit in"] == "first row" else "mg"
    for r in comparison.results:
        # With no protocol, a heading such as 'Lead [mg]' may become the point's name as a whole.
        name, _, named = r.point.removesuffix("]").partition(" [")
        scale = IN_MG[comparison.protocol.unit_at(r.point) or named or unstated]
        found[r.lab, name] = exactly((r.value * scale, r.u * scale))
    assert len(found) == len(comparison.results), (seed, table.choices)
    assert found == table.truth, (seed, table.choices)
    return True


@pytest.mark.parametrize("count", [200, pytest.param(5000, marks=pytest.mark.long)])
def test_a_table_is_read_exactly_or_refused(count, tmp_path):
    share = sum(is_read(seed, tmp_path) for seed in range(count)) / count
    print(f"{share:.1%} of {count} tables are read.")
    assert share > 0.5  # Refusing them all must not pass.
