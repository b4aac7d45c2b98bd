"""The worked example, as printed, adds up to the printed degree of equivalence.

Each printed number stands for the interval of half its last digit. A formula is right if the range
that it takes over those intervals meets the interval of its printed result.
"""

import math
import re
from itertools import product
from pathlib import Path

import pytest
from typeset import (
    analysis_of,
    page_of,
    section_of,
    shipped_analysis,
    shipped_page,
    typesetter,
    words_of,
)

import kcreport
from kcreport.analysis.evaluation import evaluate
from kcreport.analysis.reviews.example import worked_example
from kcreport.resources import RECIPES
from support import Case, comparison, exactly, result, run
from support import rows as csv_rows

RELATIVE = {"%": 1e-2, "mGy/Gy": 1e-3, "10⁻³": 1e-3, "10⁻⁶": 1e-6}


def interval(text, scale=1.0):
    digits = text.replace("−", "-").strip("*†°")
    half = 0.5 * 10.0 ** -len(digits.partition(".")[2]) * (1 + 1e-9)
    return (float(digits) - half) * scale, (float(digits) + half) * scale


def meet(first, second):
    return first[0] <= second[1] and second[0] <= first[1]


def evaluated(formula, known):
    """The range of a printed formula, which must use only symbols that were printed before."""
    used = []

    def variable(found):
        used.append(known[found[0]])
        return f" v[{len(used) - 1}] "

    formula = re.sub(r"u²\((\w+)\)", r"u(\1)²", formula).replace("[", "(").replace("]", ")")
    names = "|".join(map(re.escape, sorted(known, key=len, reverse=True)))
    code = re.sub(rf"(?<![a-z_])(?:{names})(?![a-z_])", variable, formula)
    code = re.sub(r"(?<=[\d)\]])\s*(?=v\[|\()", "*", code.replace("−", "-").replace("²", "**2"))
    functions = {"ln": math.log, "exp": math.exp}
    values = [eval(code.strip(), functions | {"v": corner}) for corner in product(*used)]
    return min(values), max(values)


def table_rows(page, caption):
    """Of every block of the tables whose caption starts so: its headings and rows, as text."""
    for block in page.split('<div class="table')[1:]:
        title, _, table = block.partition("</table>")[0].partition("<table")
        if re.search(rf"Table [\w.]+( \(continued\))?\. {caption}", words_of(title)):
            yield [
                [(words_of(cell), int(span or 1)) for span, cell in cells(row)]
                for row in re.findall(r"(?s)<tr.*?</tr>", table)
            ]


def cells(row):
    found = re.findall(r"(?s)<t[dh]\b([^>]*)>(.*?)</t[dh]>", row)
    return [("".join(re.findall(r'colspan="?(\d+)', tag)), text) for tag, text in found]


def printed_does(page, caption, lab, point):
    """D, U and their unit. A laboratory in several loops has several."""
    for spans, _, *rows in table_rows(page, caption):
        headings = [text for text, span in spans for _ in range(span)]
        at = next((i for i, text in enumerate(headings) if text.startswith(point)), None)
        for row in (row for row in rows if at and row[0][0] == lab):
            yield interval(row[at][0]), interval(row[at + 1][0])


def checked_steps(page):
    """Checks every row that follows from others, and gives the results before and after a link."""
    text = section_of(page, "Worked example").partition("Calculation for")[0]
    variances = dict(re.findall(r"u²\((D|D_link)\) = (.*?)\.(?: |$)", text))
    in_ratios = "as pure numbers" in text
    rows = [row for block in table_rows(page, "Calculation for") for row in block[1:]]
    known, loops, terms, results = {}, [], [], {}
    for name, symbol, value, *unit in ([text for text, _ in row] for row in rows if len(row) > 1):
        symbol, _, formula = symbol.partition(" = ")
        printed = interval(value, RELATIVE.get("".join(unit), 1.0) if in_ratios else 1.0)
        if "Σ g_l y_l" in formula:
            products = [[g * y for g, y in product(*loop)] for loop in loops]
            known["S"] = sum(map(min, products)), sum(map(max, products))
            assert meet((sum(g[0] for g, _ in loops), sum(g[1] for g, _ in loops)), (1, 1))
            formula = formula.replace("Σ g_l y_l", "S")
        if symbol in ("D/x_0", "U(D)/x_0"):
            scale = RELATIVE["".join(unit)]
            assert meet(evaluated(symbol, known), interval(value, scale)), symbol
            results[symbol.removesuffix("/x_0")] = interval(value)
            continue
        if formula:
            assert meet(evaluated(formula, known), printed), (symbol, formula)
            results[symbol] = interval(value)
        elif name.startswith("Root sum of squares"):
            assert meet([math.hypot(*ends) for ends in zip(*terms, strict=True)], printed)
        elif name in ("Standard uncertainty of D", "Standard uncertainty of D_link"):
            variance = evaluated(variances[symbol[2:-1]], known)
            assert meet(variance, [end**2 for end in printed]), symbol
        elif symbol in ("u_lab", "u_c", "u_s", "τ", "u(X)"):
            terms.append((max(0, printed[0]), printed[1]))
        elif symbol == "g_l":
            loops.append((printed, known["y_l"]))
        known[symbol] = printed
    return results


def assert_adds_up(page, analysis):
    evaluation, links, _, example = analysis
    protocol, results = evaluation.comparison.protocol, checked_steps(page)
    where = example.doe.lab, protocol.label(example.point)
    assert f"Calculation for {where[0]}" in words_of(page)
    tables = {("D", "U(D)"): protocol.words.does.capitalize() + "(:|$)"} if example.loops else {}
    if links:
        tables["D_link", "U(D_link)"] = "Degrees of equivalence on the scale"
    for (D, U), caption in tables.items():
        assert any(
            meet(results[D], printed_D) and meet(results[U], printed_U)
            for printed_D, printed_U in printed_does(page, caption, *where)
        ), caption


WITH_DOES = [name for name in RECIPES if name != "proficiency-test"]


def test_the_example_of_a_score_adds_up():
    text = words_of(shipped_page("proficiency-test")).replace("−", "-")
    said = text[text.index("For example, AAA") :].split("Two further")[0]
    x, x_pt, D, sigma, z = map(float, re.findall(r"=\s(-?[\d.]*\d)", said))
    # Half of the last printed digit of each.
    assert pytest.approx(x - x_pt, abs=0.001) == D
    assert pytest.approx(D / sigma, abs=0.006) == z
    assert re.search(rf"AAA\s+{z:.2f}", text)


@pytest.mark.parametrize("name", [*WITH_DOES, "sim-em-k5", "euramet-em-k5.1"])
def test_it_adds_up(name):
    assert_adds_up(shipped_page(name), shipped_analysis(name))


@pytest.mark.parametrize(
    "name", ["merged-doe", "late-two-stage", "star", "median-zero", "chambers"]
)
def test_it_adds_up_in_other_designs(name):
    Case(name)
    analysis = analysis_of("c.yaml")
    assert_adds_up(page_of(typesetter(analysis)), analysis)


@pytest.mark.parametrize(("right", "wrong"), [("3.2560", "3.2570"), ("0.2700", "0.2710")])
def test_a_wrong_digit_would_be_found(right, wrong):
    """BBB submitted −3.256 with U = 0.540."""
    page = shipped_page("bilateral")
    assert right in page
    with pytest.raises(AssertionError):
        checked_steps(page.replace(right, wrong))


def test_a_star_follows_a_participant_and_not_the_pilot():
    assert "Calculation for BBB Quantity" in words_of(shipped_page("lamps"))


def test_repeats_on_one_line_of_a_file_keep_their_own_values():
    """A NICOB file has all its results on one line, so their place does not tell them apart."""
    Path("t.ncb").write_text(
        "NICOB version=1.2\nlablabels=A,A,B,B\nmean=10.1,10.5,10.0,9.8\nse=0.2,0.2,0.3,0.3\n"
    )
    assert run("draft-a", "t.ncb", "--out", "out").exit_code == 0
    assert not Path("out/results/corrected.csv").exists()  # Nothing was corrected.
    (loop,) = worked_example(evaluate(kcreport.load("t.ncb")), None).loops
    assert loop.correction is None
    assert loop.value in (exactly(10.3), exactly(9.9))


def test_repeats_on_one_line_are_each_paired_with_their_unwrapped_value():
    results = [result("A", 359.9, 0.2), result("A", 0.1, 0.2), result("B", 0.2, 0.2)]
    kcreport.render(comparison(results, points={"p": {"period": 360}}), "draft-a", out="out")
    table = csv_rows("out/results/corrected.csv")
    assert [float(row["raw"]) for row in table] == [359.9, 0.1, 0.2]
    assert [float(row["value"]) for row in table] == exactly([-0.1, 0.1, 0.2])
