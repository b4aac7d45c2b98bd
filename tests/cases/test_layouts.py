"""Synthetic tables as laboratories lay them out, and the advice on those that need an option."""

import re
import shlex
import shutil
from pathlib import Path

import pytest
import yaml

import kcreport
from support import OUTSIDE, edit, exactly, needs_outside, read_back, references, refused, rows, run
from workbooks import WORKBOOKS, Merged, write_table


@pytest.fixture(autouse=True)
def cases(in_empty_folder):
    shutil.copytree(Path(__file__).parent / "reading", ".", dirs_exist_ok=True)


def printed(text):
    """Within half a unit of its last digit."""
    return pytest.approx(float(text), abs=0.5 * 10 ** -len(text.partition(".")[2]))


def protocol(submissions, points, **keys):
    keys = {"id": "C", "participants": ["AAA", "BBB", "CCC", "DDD"], "points": points, **keys}
    Path("c.yaml").write_text(yaml.safe_dump(keys | {"submissions": submissions}), "utf-8")
    return "c.yaml"


@pytest.mark.parametrize(
    ("command", "expected"),
    [
        ("sheet-per-point.xlsx", {"Lead": "10.275 0.30", "Cadmium": "10.425 0.30"}),
        ("replicate-columns.csv --column value=Rep1+Rep2", {"result": "414.40 6.09"}),
        ("replicate-columns.csv", {"result": "414.40 6.09"}),
        ("mean-sd-n.csv", {"result": "5.100 0.100"}),
        ("variance.csv --column value=yi --column variance=vi", {"result": "1.012 0.171"}),
        ("space-separated.txt", {"result": "3.4102 0.0154"}),
        ("wide-replicates.csv", {"Tin": "4.2393", "Cobalt": "20.9636", "Silver": "0.5218"}),
    ],
)
def test_reference_values(command, expected):
    found = references(*command.split())
    assert list(found) == list(expected)
    for point, figures in expected.items():
        assert list(found[point][: len(figures.split())]) == list(map(printed, figures.split()))


def test_sd_with_n_is_type_a_alone():
    comparison = kcreport.load("mean-sd-n.csv")
    assert [(r.dof, r.u_b) for r in comparison.results] == [(3, 0), (8, 0), (15, 0), (3, 0)]
    assert "Type A alone" in comparison.conversions[0]


def test_sd_and_variance_beside_an_uncertainty_are_not_used():
    table = [["lab", "value", "sd", "n", "variance", "u"], ["AAA", 1, 9, 4, 81, 0.5]]
    assert read_back(write_table("r.csv", table)) == [("AAA", "result", 1, 0.5)]


def test_a_variance_in_the_square_of_another_unit():
    table = [["lab", "value (g)", "variance (mg²)"], ["AAA", 1, 4]]
    assert read_back(write_table("r.csv", table)) == [("AAA", "result", 1, exactly(0.002))]
    table[0][2] = "variance (mg)"
    assert "not the square of a unit" in refused("analyse", write_table("r.csv", table))


def test_measurands_side_by_side():
    found = references("side-by-side.csv", "--k", 2, "--column", "point=Frequency (Hz)")
    assert set(found) == {f"{q} {f}" for q in ("Magnitude", "Phase") for f in (40, 800)}
    assert found["Phase 800"] == exactly((-179.95, 0.3 / 2**0.5))
    weights = [(0.003 * x) ** -2 for x in (0.127, 0.12716)]
    mean = (0.127 * weights[0] + 0.12716 * weights[1]) / sum(weights)
    assert found["Magnitude 40"] == exactly((mean, sum(weights) ** -0.5))


def test_measurands_side_by_side_under_a_protocol():
    points = {"m40": {"aliases": ["Magnitude 40"]}, "m800": {"label": "800, Magnitude"}}
    points |= {"Phase-40": {}, "Phase-800": {}}
    reading = {"k": 2, "columns": {"point": "Frequency"}}
    found = references(protocol("side-by-side.csv", points, reading=reading))
    assert set(found) == set(points)
    assert found["Phase-40"] == exactly((-179.91, 0.3 / 2**0.5))


def test_laboratories_across_the_top():
    assert run("analyse", "labs-across.csv", "--given", "--k", 2, "--out", "out").exit_code == 0
    found = {
        (r["lab"], r["point"]): (float(r["D"]), float(r["U"]))
        for r in rows("out/results/equivalence.csv")
    }
    assert found == {
        ("AAA", "p1"): exactly((0.03, 0.22)),
        ("AAA", "p2"): exactly((-0.04, 0.23)),
        ("BBB", "p1"): exactly((0.12, 0.36)),
        ("BBB", "p2"): exactly((0.09, 0.37)),
    }


def test_replicates_under_a_header_of_two_rows():
    expected = [
        ("AAA", "Mn", exactly(0.48), printed("0.0058")),
        ("AAA", "Zn", exactly(2.11), printed("0.0173")),
    ]
    assert read_back("two-row-header.xlsx") == expected
    assert read_back(protocol("two-row-header.xlsx", ["Zn", "Mn"])) == expected


def test_an_uncertainty_before_its_value_is_not_given_to_the_next():
    table = [["lab", "u", "p1", "u", "p2"], ["AAA", 1, 10, 2, 20]]
    assert "mean the same" in refused(
        "analyse", protocol(write_table("r.csv", table).name, ["p1", "p2"])
    )


@pytest.mark.parametrize("suffix", WORKBOOKS)
def test_an_uncertainty_that_is_merged_over_two_points(suffix):
    header = [
        [Merged("lab", 2), Merged("Value", 1, 2), None, Merged("u", 1, 2)],
        [None, *["Tin", "Zinc"] * 2],
    ]
    path = write_table(f"r{suffix}", [*header, ["AAA", 1, 2, Merged(0.5, 1, 2)]])
    assert read_back(path) == [("AAA", "Tin", 1, 0.5), ("AAA", "Zinc", 2, 0.5)]


def two_sheets(first, second):
    tables = (
        [["lab", "date", "value", "u"], ["AAA", year, x, 1], ["BBB", year, x, 1]]
        for year, x in ((2020, 1), (2021, 3))
    )
    return write_table("r.xlsx", dict(zip((first, second), tables, strict=True)))


@pytest.mark.parametrize("names", [("Run 1", "Run 2"), ("2020", "2021"), ("Initial", "Final")])
def test_sheets_of_repeats(names):
    assert references(two_sheets(*names))["result"][0] == exactly(2)
    assert "the results of AAA and BBB are repeats" in kcreport.load("r.xlsx").warnings[0]
    assert list(references("r.xlsx", "--column", "point=sheet")) == list(names)


def test_what_the_sheets_name():
    assert list(references(two_sheets("100", "200"))) == ["100", "200"]
    assert list(references("r.xlsx", "--column", "comment=sheet")) == ["result"]
    assert {r.loop for r in kcreport.load(two_sheets("Loop A", "Loop B")).results} == {"A", "B"}


def test_sheets_under_a_protocol():
    found = references(protocol("sheet-per-point.xlsx", ["Lead", "Cadmium"]))
    assert found == {"Lead": exactly((10.275, 0.3)), "Cadmium": exactly((10.425, 0.3))}
    assert "unknown point 'Cadmium'" in refused(
        "analyse", protocol("sheet-per-point.xlsx", ["Lead"])
    )


def test_an_empty_cell_between_spaces_is_refused():
    Path("r.txt").write_text(
        "lab  value  u  dof\nAAA  1.5  0.1  9\nBBB       0.2  8\nCCC  1  1  1\n"
    )
    assert "line 3: the row 'BBB 0.2 8' has 3 cells" in refused("analyse", "r.txt")


def test_a_list_in_a_certificate():
    expected = [("AAA", f"{p} kPa", x, 0.4) for p, x in ((100, 1.5), (200, 2.5), (300, -0.5))]
    assert read_back("dcc-list.xml") == expected
    points = {
        f"p{n}": {"aliases": [name]}
        for n, name in enumerate(["100", "200kPa", "Deviation 300 kPa"])
    }
    found = read_back(protocol("dcc-list.xml", points, unit="mPa"))
    assert found == [("AAA", f"p{n}", x, 400) for n, x in enumerate([1500, 2500, -500])]
    edit("dcc-list.xml", ">0.8<", ">0.8 0.9<")
    assert "another number of units or uncertainties" in refused("analyse", "dcc-list.xml")


@pytest.mark.parametrize(("unit", "value"), [("K", 293.15), ("°C", 20), ("m°C", 20000)])
def test_the_alternative_of_a_hybrid_that_fits_the_point(unit, value):
    def real(x, name):
        U = "<uncertainty>1</uncertainty><coverageFactor>2</coverageFactor>"
        return f"<real><value>{x}</value><unit>\\{name}</unit><expandedUnc>{U}</expandedUnc></real>"

    xml = real(293.15, "kelvin") + real(20, "degreecelsius")
    for tag in (
        "hybrid",
        "quantity",
        "measurementResult",
        "measurementResults",
        "digitalCalibrationCertificate",
    ):
        xml = f"<{tag}>{xml}</{tag}>"
    Path("AAA.xml").write_text(xml)
    assert read_back(protocol("AAA.xml", ["p"], unit=unit))[0][2] == exactly(value)


@needs_outside
def test_public_files_as_their_authors_saved_them():
    assert references(OUTSIDE / "raw" / "antibody.dat")["result"][1] == printed("0.0439")
    found = read_back(OUTSIDE / "raw" / "dcc-temperature-lists.xml")
    assert [own[1:] for own in found[::4]] == [("306 K", 0.072, 0.0305), ("593 K", -0.084, 0.0305)]
    assert len(found) == 5


def offered(message):
    return [shlex.split(text) for text in re.findall(r"add (--.*?) \(in a protocol", message)]


def follow(*command):
    """Every offer in turn, and then every offer of the next message. Each way must end well."""
    outcome = run("analyse", *command, "--out", "out")
    if outcome.exit_code == 0:
        return 1
    errors = [text for text in outcome.stderr.split("error: ")[1:] if offered(text)]
    assert errors, (command, outcome.stderr)
    return sum(follow(*command, *options) for options in offered(errors[0]))


@pytest.mark.parametrize(
    "file",
    [
        "advice.csv", "foreign-header.csv", "side-by-side.csv", "variance.csv", "missing-code.csv",
        "no-header.csv", "several-comparisons.csv", "two-column-point.csv", "u95-header.csv",
        "value-column-symbol.csv", "relative-scale-header.csv", "labs-across.csv",
    ],
)  # fmt: skip
def test_every_option_that_is_offered_works(file):
    assert offered(refused("analyse", file))
    assert follow(file) >= 1


def test_no_column_of_text_is_offered_as_the_value():
    assert offered(refused("analyse", "advice.csv")) == [["--column", "value=N_K (mGy/nC)"]]
    options = offered(refused("analyse", "foreign-header.csv"))
    assert {text for own in options for text in own if "value=" in text} == {"value=valor medido"}


def test_a_standard_deviation_is_not_offered_as_an_uncertainty():
    table = [["lab", "value", "sd"], ["AAA", 1, 0.5], ["BBB", 2, 0.4]]
    assert not offered(refused("analyse", write_table("r.csv", table)))


def test_the_columns_are_listed_if_no_option_works():
    message = refused("analyse", "unit-taken-as-header.csv")
    assert "line 1: no column for lab and value" in message
    assert "'wert' (such as '41.2') and 'einheit' (such as 'U/L')" in message
    assert not offered(message)


def test_no_order_of_dates_is_offered_for_a_file_with_both():
    table = [
        ["lab", "date", "value", "u"],
        ["AAA", "14/03/2020", 1, 1],
        ["BBB", "03/14/2020", 1, 1],
    ]
    message = refused("analyse", protocol(write_table("r.csv", table).name, ["p"]))
    assert "year-month-day" in message
    assert not offered(message)


def test_an_option_is_offered_for_one_file_if_it_would_spoil_another():
    Path("AAA.csv").write_text("lab;value;u\nAAA;1,234;1\n")
    Path("BBB.csv").write_text("lab;value;u\nBBB;1.5;0.25\n")
    message = refused("analyse", protocol(["AAA.csv", "BBB.csv"], ["p"]))
    setting = re.search(r"decimal commas, add (reading: \{files.*\})\.", message)[1]
    found = read_back(protocol(["AAA.csv", "BBB.csv"], ["p"], **yaml.safe_load(setting)))
    assert [own[2] for own in found] == [1.234, 1.5]


def test_replicates_that_do_not_differ():
    message = refused("analyse", "identical-replicates.csv")
    assert "CCC has no replicates that differ at point 'Zinc'" in message
    exclusions = [{"lab": "CCC", "points": ["Zinc"], "reason": "No uncertainty."}]
    excluded = protocol(
        "identical-replicates.csv", ["Tin", "Zinc"], analysis={"exclusions": exclusions}
    )
    expected = exactly((8.2, 2 * (0.1**-2 + 0.2**-2) ** -0.5))
    assert references(excluded)["Zinc"] == expected
    assert "write -CCC in its rows" in message
    edit("identical-replicates.csv", "CCC,Zinc,8.2\nCCC", "-CCC,Zinc,8.2\n-CCC")
    assert references("identical-replicates.csv")["Zinc"] == expected


def test_check_shows_how_each_file_was_read():
    def shown(*command):
        return [re.split(r"\s{2,}", line) for line in run("check", *command).stdout.splitlines()]

    lines = shown("merged-unit/c.yaml")
    assert ["merged-unit/BBB.xlsx [Sheet]", "1", "2"] in lines
    assert [line[2] for line in lines if line[:2] == ["value", "value"]] == ["µW/VA", "mW/VA"]
    lines = shown(protocol("two-row-header.xlsx", ["Zn", "Mn"]))
    assert ["two-row-header.xlsx [Sheet]", "4 to 5", "2", "6"] in lines
    assert ["Guide value", "not used"] in lines
    assert ["Reading 3", "replicate"] in lines
    assert ["D", "value", "BBB"] in shown("labs-across.csv", "--k", 2, "--given")


@pytest.mark.parametrize(
    "header",
    [
        "lab,Tin,u(Tin),Zinc,u(Zinc)",
        "lab,Tin,Tin u,Zinc,Zinc u",
        "lab,Tin,u,Zinc,u",
        "lab,Tin (mg),,Zinc (mg),\n,Result,u,Result,u",
        "Participant,Measurements,,,\n,Tin,,Zinc,\n,value,u,value,u",
    ],
)
@pytest.mark.parametrize("has_protocol", [False, True])
def test_headers_that_mean_the_same(header, has_protocol):
    Path("r.csv").write_text(f"{header}\nAAA,1.5,0.1,2.5,0.2\n", "utf-8")
    path = protocol("r.csv", ["Tin", "Zinc"]) if has_protocol else "r.csv"
    assert read_back(path) == [("AAA", "Tin", 1.5, 0.1), ("AAA", "Zinc", 2.5, 0.2)]


def test_uncertainties_in_a_block_of_their_own():
    Path("r.csv").write_text("lab,Tin,Zinc,u,\n,,,Tin,Zinc\nAAA,1.5,2.5,0.1,0.2\n")
    assert read_back("r.csv") == [("AAA", "Tin", 1.5, 0.1), ("AAA", "Zinc", 2.5, 0.2)]
    assert "no column for value" in refused("analyse", "r.csv", "--column", "value=Tin")


def test_a_reference_value_among_laboratories_across_the_top():
    Path("r.csv").write_text("point,AAA,,BBB,,KCRV,\n,x,u,x,u,x,u\np,1,2,3,4,5,6\n")
    assert read_back("r.csv") == [("AAA", "p", 1, 2), ("BBB", "p", 3, 4)]


def test_other_columns_of_numbers_are_not_taken_for_the_value():
    Path("r.csv").write_text("lab,m / mg,u(m) / mg,Mean\nAAA,1,0.1,5\n")
    assert read_back("r.csv") == [("AAA", "result", 1, 0.1)]
    lines = ["AAA,20.1,45,1.0", "AAA,20.2,46,1.2", "BBB,20.3,47,1.1", "BBB,20.0,44,1.4"]
    Path("r.csv").write_text("\n".join(["lab,Temp,Humidity,Reading", *lines]))
    assert ["--column", "value=Reading"] in offered(refused("analyse", "r.csv"))


@pytest.mark.parametrize("roles", ["value,u,value,u", "u,value,u,value"])
def test_names_over_the_ends_of_their_groups_are_refused(roles):
    Path("r.csv").write_text(f",,Tin,,Zinc\nlab,{roles}\nAAA,1,2,3,4\n")
    assert "no name stands over the column" in refused("analyse", "r.csv")


def test_a_title_that_is_the_name_of_a_role():
    expected = read_back("wide-replicates.csv")
    edit("wide-replicates.csv", '"","Lab"', 'Values,,,,\n"","Lab"')
    assert read_back("wide-replicates.csv") == expected
