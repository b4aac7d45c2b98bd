"""kcreport against a second model, built on GTC, over random combinations of settings."""

from functools import cache

import pytest

import kcreport
from gtc_errors import Refused
from gtc_links import correlation, expected_tables, in_ratios
from gtc_scales import on_ratio_scale
from random_designs import CASES, FURTHER_CASES, JOINS, design, joins, write_case
from support import rows, run

# Both sides are exact but for rounding, which inverting a covariance matrix and finding τ
# magnify. The loosest step is kcreport's ridge of 1e-10 in merging with no negative weights.
RELATIVE = 1e-8
# For figures that are zero, or the small difference of values near 100. Every u is about 1.
ABSOLUTE = 1e-9

KEYS = {
    "reference": ("loop", "item_of"),
    "equivalence": ("lab", "loop"),
    "bilateral": ("lab_i", "lab_j"),
    "late-results": ("lab", "loop"),
    "link": (),
    "linked": ("lab",),
    "linked-bilateral": ("lab_i", "lab_j"),
    "reference-linked": ("loop",),
}


@cache
def expected(number):
    """The model's tables, or its refusal."""
    try:
        return expected_tables(design(number))
    except Refused as refusal:
        return refusal


def outcome(number, folder):
    """kcreport's tables as lists of rows, or the words of its refusal."""
    case, path = design(number), write_case(number, folder)
    if not case.parent:
        try:
            tables = kcreport.analyse(kcreport.load(path)).tables
        except kcreport.InputError as error:
            return " ".join(problem.cause for problem in error.problems)
        return {name: tables[name].to_dict("records") for name in KEYS if name in tables}
    # Only the command gives the linked reference values.
    target = case.chain[-1].protocol["id"].lower()
    done = run("link", path, "--to", target, "--out", folder / "out")
    if done.exit_code:
        return " ".join(done.stderr.split())
    files = {
        name: folder
        / "out"
        / "results"
        / (f"{name}-{target}.csv" if "link" in name else f"{name}.csv")
        for name in KEYS
    }
    return {name: rows(file) for name, file in files.items() if file.exists()}


def key_of(case, table, row):
    cells = {name: row[name] if isinstance(row[name], str) else "" for name in KEYS[table]}
    if "lab" in cells and "loop" in cells and case.settings.get("loops", "separate") != "separate":
        cells["loop"] = ""  # It is named only if the laboratory was in no other.
    return row["point"], *cells.values()


@pytest.mark.parametrize(
    "number", [*CASES, *(pytest.param(n, marks=pytest.mark.long) for n in FURTHER_CASES)]
)
def test_a_random_comparison_agrees_with_gtc(number, tmp_path):
    case = design(number)
    right, found = expected(number), outcome(number, tmp_path)
    if isinstance(right, Refused):
        assert isinstance(found, str), f"not refused: {right}"
        assert str(right) in found
        return
    assert not isinstance(found, str), found
    for table, wanted in right.items():
        keyed = [(key_of(case, table, row), row) for row in found.get(table, ())]
        assert sorted(key for key, _ in keyed) == sorted(wanted), table
        for key, row in keyed:
            cells = {column: float(row[column]) for column in wanted[key]}
            assert cells == pytest.approx(wanted[key], rel=RELATIVE, abs=ABSOLUTE), (table, key)


def settings_in(case):
    """Each setting as `key=value`, and by its key alone."""

    def walk(value, path):
        yield path
        if isinstance(value, dict):
            for key, inner in value.items():
                yield from walk(inner, f"{path}.{key}" if key not in ("A", "B", "C") else path)
        elif isinstance(value, list):
            for inner in value:
                yield from walk(inner, path)
        else:
            yield f"{path}={value}"

    found = {*walk(case.settings, ""), *walk(case.rows, "row"), *walk(case.assigned, "assigned")}
    if case.parent:
        found |= {*walk(case.link, "link"), f"parents={len(case.chain) - 1}"}
        found |= {"link.tied"} if correlation(case) else set()
    found |= {*walk(list(case.protocol["points"].values()), "point"), *_scales_and_monitors(case)}
    loops, kind = len(case.protocol.get("loops", [""])), case.settings.get("loops", "separate")
    found |= {f"{kind}={loops}", f"labs={len(case.protocol['participants'])}", *case.protocol}
    return {name.removeprefix(".") for name in found}


def _scales_and_monitors(case):
    """What no single key shows."""
    kind, ratio = case.settings.get("loops", "separate"), on_ratio_scale(case, "p")
    sizes = [row["value"] + case.protocol["points"]["p"].get("nominal", 0) for row in case.rows]
    if ratio:
        yield "ratios=" + ("stated" if "scale" in case.settings else "implied")
        yield from [f"other-sizes={kind}"] * (max(sizes) > 10 * min(sizes))
    loops = case.protocol.get("loops", {})
    monitors = [loop["monitor"] for loop in loops.values() if loop]
    if monitors:
        yield f"monitor={kind}"
        yield from [f"star={case.setting('drift', 'model')}"] * (len(monitors) == len(loops))
        yield from [f"no-pilot={kind}"] * (case.loops_of(case.protocol["pilot"]) != list(loops))
    if "valid_from" in case.settings and case.expired:
        yield f"expired={case.setting('repeats', 'count')}"
    if case.setting("reference", "date"):
        yield f"dated={case.setting('drift', 'model')}"
    if parent := case.parent:
        steps = "-".join("ratios" if in_ratios(c, "p") else "differences" for c in case.chain[:-1])
        yield f"steps={steps}"
        yield f"{'ratio' if ratio else 'difference'}-in-{steps}"
        yield from [f"converted={steps}"] * (parent.protocol["unit"] in ("mV", "kV"))
        yield f"parent.unit={parent.protocol['unit']}"
        if parent.printed and correlation(case):
            stated = parent.protocol["degrees_of_equivalence"]
            yield "printed-and-tied=" + ("with-u_ref" if stated else "without")


SETTINGS = {
    "labs": "2 3 4 5 6",
    "separate": "1 2 3",
    "joint": "2 3",
    "two-stage": "2 3",
    "parents": "1 2",
    "drift.model": "none linear polynomial bracketing",
    "drift.at": "date midpoint",
    "drift.degree": "2 3",
    "drift.intercept": "False",
    "instability": "none pilot-scatter",
    "repeats.correlation": "0 0.5 0.8 1",
    "repeats.count": "once each latest",
    "repeats.across_loops": "means results",
    "two_stage.weights": "equal stability",
    "two_stage.covariances": "propagate ignore",
    "merging": "non-negative unconstrained",
    "estimator": "weighted-mean gls mean dersimonian-laird paule-mandel reml cut-off "
    "power-moderated linear-pool sample-median",
    "mean_uncertainty": "scatter stated",
    "knapp_hartung": "True",
    "dark_uncertainty": "True False",
    "leave_one_out": "True",
    "outliers": "en birge lcs",
    "coverage": "student",
    "row.included": "False",
    "link.method": "gls given",
    "link.covariances": "ignore propagate",
    "link.correlation": "0.3 0.8 1",
    "link.correlated": "systematic means",
    "scale": "ratio difference",
    "ratios": "stated implied",
    "other-sizes": "separate joint two-stage",
    "monitor": "separate joint two-stage",
    "no-pilot": "separate joint two-stage",
    "star": "bracketing",
    "instability.unit": "% ppm mV",
    "steps": "ratios differences ratios-ratios differences-differences",
    "converted": "ratios differences ratios-ratios differences-differences",
    "parent.unit": "% mGy/Gy",
    "printed-and-tied": "with-u_ref without",
    "doe_covariance": "ignore",
    "expired": "once latest",
    "dated": "linear bracketing",
}
KEYS_ALONE = """
    drift.steps instability.u influences.temperature.quadratic exceptions.loop exceptions.points
    exceptions.drift exceptions.instability exceptions.influences shared two_stage.references.labs
    two_stage.references.value reference.lab reference.value assigned.loop assigned.lab
    contributors exclusions.loop exclusions.points cut_off relative late_results row.u_a row.dof
    link.tied link.reproducibility link.terms scale.p point.nominal difference-in-ratios
    reference_uncertainty.unit shared.unit cut_off.unit reference.unit assigned.date
    influences.temperature.coefficient.unit link.reproducibility.unit link.d.unit
    link.terms.scale.unit
"""


def answered():
    return [design(number) for number in CASES if not isinstance(expected(number), Refused)]


def test_every_setting_is_among_the_cases_compared():
    seen = set().union(*(settings_in(case) for case in answered()))
    wanted = {f"{key}={value}" for key, values in SETTINGS.items() for value in values.split()}
    assert wanted.union(KEYS_ALONE.split()) - seen == set()


@pytest.mark.parametrize("name", JOINS)
def test_each_rare_combination_occurs_alone_in_eight_cases(name):
    assert sum(joins(case) == {name} for case in answered()) >= 8


def test_few_cases_are_refused():
    assert len(answered()) > 0.9 * len(CASES)
