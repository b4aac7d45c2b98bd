"""The results of a simulation as sentences and tables."""

import math
from collections.abc import Iterator

from kcreport.model.estimates import LEAST_COVERAGE
from kcreport.model.names import listed
from kcreport.model.protocol import Protocol
from kcreport.model.reviews import Rate, Simulation
from kcreport.model.rounding import fixed, significant
from kcreport.report.tables.cells import loop_heading
from kcreport.report.tables.layouts import Heading, Measure, by_point, listing
from kcreport.report.tables.model import Cell, Table
from kcreport.report.views import with_relative_units

_NAMES = {"reference": "Reference value", "pairs": "All pairs"}


def _name(rate: Rate) -> str:
    return rate.estimand.lab or _NAMES[rate.estimand.quantity]


def _margin(simulation: Simulation) -> float:
    """Two standard deviations of a rate near 95 %."""
    return 2 * math.sqrt(0.95 * 0.05 / simulation.trials)


def headline(simulation: Simulation) -> str:
    margin = significant(100 * _margin(simulation))
    return (
        f"{simulation.trials} trials a point, seed {simulation.seed}. U should cover 95.45 %; "
        f"chance moves a rate near that by up to {margin} either way."
    )


def verdict(simulation: Simulation) -> str:
    low = [
        rate for rate in simulation.rates if rate.coverage + _margin(simulation) < LEAST_COVERAGE
    ]
    if not low:
        return "No U covers clearly less than 93 %."
    names = listed(
        (f"{_name(r)} on {r.estimand.scale}" if r.estimand.scale else _name(r) for r in low), 8
    )
    least = fixed(100 * min(rate.coverage for rate in low), 1)
    return f"U covers less than 93 %, and as little as {least} %, for: {names}."


def _cells(protocol: Protocol, rate: Rate) -> list[Cell]:
    tested = rate.estimand.quantity == "doe" and rate.U > 0
    never = "none" if tested else None
    return [
        _name(rate),
        rate.estimand.loop if len(protocol.loops) > 1 else "",
        significant(rate.U),
        fixed(100 * rate.coverage, 1),
        fixed(100 * (1 - rate.coverage), 1) if tested else None,
        never if rate.detectable is None else significant(rate.detectable),
    ]


def tables(protocol: Protocol, simulation: Simulation) -> Iterator[Table]:
    truths: Iterator[tuple[str, list[Cell]]] = (
        (point, [loop if len(own) > 1 else "", *map(significant, (t.slope, t.instability, t.tau))])
        for point, own in simulation.truths.items()
        for loop, t in own.items()
    )
    sizes = [
        Measure("Drift", "per year"),
        Measure("Shift on each arrival"),
        Measure("Unstated error"),
    ]
    ratios = {point: t.ratio for point, own in simulation.truths.items() for t in own.values()}
    yield from by_point(
        with_relative_units(protocol, ratios),
        "truth",
        "Taken as true",
        [loop_heading(protocol), *sizes],
        truths,
    )
    headings: list[Heading] = ["Figure", loop_heading(protocol), Measure("Median U"), "U covers, %"]
    headings += ["Fails though honest, %", Measure("Bias caught 4 times in 5")]
    protocol = with_relative_units(protocol, {rate.point: rate.ratio for rate in simulation.rates})
    for scale in dict.fromkeys(rate.estimand.scale for rate in simulation.rates):
        own = [rate for rate in simulation.rates if rate.estimand.scale == scale]
        caption = f"On the scale of {scale or protocol.id}"
        yield from by_point(
            protocol, "rates", caption, headings, ((r.point, _cells(protocol, r)) for r in own)
        )
    yield from _anywhere(protocol, simulation)


def _anywhere(protocol: Protocol, simulation: Simulation) -> list[Table]:
    """The table of failure at any point. Points are independent, so pass rates multiply."""
    if len(simulation.truths) < 2:
        return []
    passes: dict[tuple[str, str], list[float]] = {}
    for rate in simulation.rates:
        if rate.estimand.lab and not rate.estimand.scale and rate.U:
            passes.setdefault((rate.estimand.lab, rate.estimand.loop), []).append(rate.coverage)
    several = len({loop for _, loop in passes}) > 1
    rows = [
        [lab, loop if several else "", fixed(100 * (1 - math.prod(own)), 0)]
        for (lab, loop), own in passes.items()
    ]
    caption = "How often an honest laboratory fails at one point or more, if they are independent"
    return listing("anywhere", caption, ["Laboratory", loop_heading(protocol), "%"], rows)
