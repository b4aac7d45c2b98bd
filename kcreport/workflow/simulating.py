"""A simulation of a whole comparison, links included."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from pydantic import ValidationError

from kcreport.analysis.evaluation import evaluate
from kcreport.analysis.reviews.simulation.plan import planned
from kcreport.analysis.reviews.simulation.rates import rates
from kcreport.analysis.reviews.simulation.trial import Trial, TrialSetup, with_quick_settings
from kcreport.analysis.reviews.simulation.truth import truths
from kcreport.inputs.protocol.validation import problems_of
from kcreport.model.comparison import Comparison, KeyLines
from kcreport.model.fields import EVERY_POINT
from kcreport.model.links import Link
from kcreport.model.names import quoted, suggestion
from kcreport.model.problems import InputError, Place, refusal
from kcreport.model.protocol import Expectations
from kcreport.model.reviews import Rate, Simulation
from kcreport.workflow.linking import all_links
from kcreport.workflow.progress import Progress, silently

_STEPS_PER_POINT = 100


def expecting(comparison: Comparison, given: Mapping[str, float | None]) -> Comparison:
    """A copy that simulates the given slope, instability or τ at every point."""
    changes: dict[str, Any] = {
        key: {EVERY_POINT: value} if key == "slope" else {"u": value}
        for key, value in given.items()
        if value is not None
    }
    try:
        expected = Expectations.model_validate(
            comparison.protocol.simulation.model_dump() | changes
        )
    except ValidationError as error:
        raise InputError(problems_of(error, Expectations, KeyLines("options"))) from error
    protocol = comparison.protocol.model_copy(update={"simulation": expected})
    return replace(comparison, protocol=protocol)


def trial_setups(
    comparison: Comparison, pilot_results: int | None = None
) -> tuple[dict[str, TrialSetup], list[str]]:
    """The setup of the trials for each point, and notes on the links that are left out."""
    plan = with_quick_settings(planned(comparison, pilot_results))
    found = {
        point: TrialSetup(comparison=plan, results=results, truth=truths(comparison, results))
        for point, results in plan.by_point.items()
        if results
    }
    # Links are matched on a first draw, since there may be no results yet.
    first = [result for setup in found.values() for result in Trial(setup, [0]).results]
    evaluation = evaluate(replace(plan, results=tuple(first)))
    links = all_links(evaluation)
    notes = [f"a link is left out. {problem}" for problem in links.broken + links.further]
    routes = []
    for link in links.found:
        if obstacle := next(_obstacles(link), None):
            notes.append(f"the link to {link.parent_id} is not simulated: {obstacle}")
        else:
            routes.append(link.route)
    return {point: replace(found[point], routes=routes) for point in evaluation.points}, notes


def _obstacles(link: Link) -> Iterator[str]:
    for step in link.steps:
        if step.settings.method == "given":
            yield "nothing tells how a given correction depends on the results."
        elif step.parent and step.correlation:
            errors = (
                e
                for propagation in step.parent.propagations.values()
                for e in propagation.outputs.errors
            )
            if not any(error.lab for error in errors):
                yield f"{step.parent.file} does not name its errors. Write it again."


def simulation(
    comparison: Comparison,
    *,
    trials: int,
    points: Sequence[str] = (),
    pilot_results: int | None = None,
    progress: Progress = silently,
) -> Simulation:
    every, notes = trial_setups(comparison, pilot_results)
    for point in (point for point in points if point not in every):
        cause = f"there is no point {quoted(point)} to simulate."
        raise refusal(Place("options"), cause, suggestion(point, every))
    chosen = [point for point in every if point in points or not points]
    seed, found = comparison.settings.monte_carlo.seed, list[Rate]()
    for done, point in enumerate(chosen):

        def tick(share: float, done: int = done) -> None:
            steps = int((done + share) * _STEPS_PER_POINT)
            progress("Simulating", steps, len(chosen) * _STEPS_PER_POINT)

        # A point has the same draws whichever others are simulated.
        found += rates(every[point], (seed, list(every).index(point)), trials, tick)
    return Simulation(
        trials=trials,
        seed=seed,
        truths={point: every[point].truth for point in chosen},
        rates=tuple(found),
        notes=tuple(notes),
    )
