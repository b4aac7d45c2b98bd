"""Mathematics and tables in the prose."""

from pathlib import Path

import pytest
from pages import parsed, text_of

from kcreport.model.records import Records
from kcreport.report.documents.citations import cited_value
from support import comparison, independent, refused, result, run, write

TABLE = "| a | b |\n|---|---|\n| 1 | 2 |\n"


def report(demo, prose):
    (demo.parent / "text" / "methods.md").write_text(prose, encoding="utf-8")
    outcome = run("draft-a", demo, "--out", "out")
    assert outcome.exit_code == 0, outcome.output
    return Path("out/draft-a.html")


def test_mathematics(demo):
    prose = (
        'It costs $5 or $6, `code` and $`a \\le b`$$`\\text{"><script>}`$ by [@equation:ohm].\n\n'
        "```math\nU = R I \\label{ohm}\n```\n"
    )
    page = report(demo, prose)
    tags = parsed(page).tags
    found = [attributes["alt"] for _, attributes in tags if attributes.get("class") == "math"]
    assert found[:3] == ["a \\le b", '\\text{"><script>}', "U = R I"]
    assert "It costs $5 or $6, code and by equation (1)." in text_of(page)
    assert "script" not in dict(tags)


@pytest.mark.parametrize("tex", [r"\nonsense", r"\input{x}", r"\frac{a}", "{" * 99, "a" * 2000])
def test_bad_mathematics_is_refused_with_its_line(demo, tex):
    (demo.parent / "text" / "methods.md").write_text(f"One.\n\nTwo $`{tex}`$.\n")
    assert "methods.md, line 3: the equation" in refused("draft-a", demo)


@pytest.mark.parametrize("layout", ["{caption}\n\n{table}", "{table}\n{caption}\n"])
def test_a_table_with_a_caption_is_numbered_and_cited(demo, layout):
    table = layout.format(caption="Table: The *kit* {#kit}", table=TABLE)
    text = text_of(report(demo, "See [@table:kit], then [@table:reference].\n\n" + table))
    number = int(text.partition("See Table ")[2].partition(",")[0])
    assert f"then Table {number + 1}. Table {number}. The kit a b 1 2" in text


def test_a_cited_value_is_rounded_with_its_own_uncertainty():
    """D = 1.2345 and U(D) = 2·√(0.3² + 0.4²) = 1.0, which are 0.12345 % and 0.10 % of 1000."""
    analysis = {"reference": {"value": 1000, "u": 0.4}, "relative": 1e-2}
    protocol = write("c", [result("A", 1001.2345, 0.3)], analysis=analysis)
    (protocol.parent / "text").mkdir()
    page = report(protocol, "So [@equivalence.D lab=A], or [@equivalence.D_rel lab=A] %.")
    assert "So 1.2, or 0.12 %." in text_of(page)


@pytest.mark.parametrize(
    ("table", "printed_in"),
    [("late-results", "doe"), ("dated-reference", "reference"), ("linking-labs-x", "link")],
)
def test_a_citation_has_the_decimals_of_the_table_that_prints_it(table, printed_in):
    protocol = comparison(
        independent([0], [1]), report={"table_decimals": {printed_in: 2}}
    ).protocol
    results = {table: Records(("D", "U"), [(1.23456, 0.0456)])}
    assert cited_value(f"{table}.D", results, protocol) == "1.23"
