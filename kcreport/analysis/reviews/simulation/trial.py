"""One drawn comparison, with the parents that it is linked to, through the whole analysis."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import field, replace
from functools import cached_property
from itertools import chain

import numpy as np

from kcreport.analysis.design.resolution import Design, design_of
from kcreport.analysis.links.chain import link_point
from kcreport.analysis.links.coupling import made_independent, systematic_name
from kcreport.analysis.links.printed import as_linked
from kcreport.analysis.numerics.labels import incidence
from kcreport.analysis.point import SolvedPoint, propagation_of, solve_point
from kcreport.analysis.reviews.simulation.story import Story, SystematicErrors
from kcreport.analysis.reviews.simulation.truth import truths, world_of
from kcreport.analysis.steps.bilateral import pairs, with_transfer
from kcreport.model.comparison import Comparison, Result
from kcreport.model.design import DesignChoices
from kcreport.model.estimates import Array
from kcreport.model.frozen import frozen
from kcreport.model.links import LinkedComparison, Route, Step
from kcreport.model.results import Pairs, Propagation
from kcreport.model.reviews import Estimand, Truth

# Enough to know a median's u to 2 %, which is far below the scatter between trials.
_MEDIAN_TRIALS = 2000
# A figure's error, and the U that should cover it; several of each for pairs.
Outcome = tuple[Array | float, Array | float]


def with_quick_settings(comparison: Comparison) -> Comparison:
    trials = min(comparison.settings.monte_carlo.trials, _MEDIAN_TRIALS)
    return comparison.overridden({"monte_carlo": {"trials": trials}})


@frozen(eq=False, kw_only=True)
class TrialSetup:
    """What all trials of one point have in common."""

    comparison: Comparison
    results: Sequence[Result]
    truth: Mapping[str, Truth]
    routes: Sequence[Route] = ()
    _parents: dict[tuple[str, str], "TrialSetup"] = field(default_factory=dict)

    @cached_property
    def design(self) -> Design:
        return design_of(self.comparison)

    @cached_property
    def story(self) -> Story:
        world, point = world_of(self.comparison), self.results[0].point
        measurand, given = world.measurand(point), self.design.reference.given_value
        items = [given(self.comparison, measurand, result) for result in self.results]
        return Story(
            world,
            measurand,
            list(map(measurand.result_as_analysed, self.results)),
            [item and measurand.result_as_analysed(item) for item in items],
            self.truth,
        )

    def solved(self, results: Sequence[Result]) -> SolvedPoint:
        return solve_point(self.comparison, self.design, results)

    def of_parent(self, parent: LinkedComparison, point: str) -> "TrialSetup | None":
        """None unless the parent comes with its laboratories' results."""
        comparison = parent.comparison
        if comparison is None or parent.design.given:
            return None
        if (parent.file, point) not in self._parents:
            results = comparison.by_point[point]
            truth = truths(comparison, results)
            setup = TrialSetup(
                comparison=with_quick_settings(comparison), results=results, truth=truth
            )
            self._parents[parent.file, point] = setup
        return self._parents[parent.file, point]


class Trial:
    """Every laboratory is honest, so every true DoE is zero, on every scale."""

    def __init__(self, setup: TrialSetup, seed: Sequence[int]) -> None:
        self.setup, self.point = setup, setup.results[0].point
        self.generator = np.random.default_rng(seed)
        errors = self._systematic_errors(setup.story.world)
        self.results = setup.story.draw(errors, self.generator)
        self.parents: dict[tuple[str, str], tuple[Propagation, SystematicErrors]] = {}
        for route in setup.routes:
            self._draw_parents(route, route, self.point, setup, errors)

    def _systematic_errors(self, world: DesignChoices) -> SystematicErrors:
        names: list[str | int] = [*world.labs, *range(len(world.shared))]
        return dict(zip(names, self.generator.standard_normal(len(names)).tolist(), strict=True))

    def _draw_parents(
        self,
        whole: Route,
        route: Route,
        point: str,
        here: TrialSetup | None,
        below: SystematicErrors,
    ) -> None:
        step, parent, above = route.step, route.step.parent, route.step.points.get(point, "")
        if (
            parent is None
            or above not in parent.propagations
            or point not in step.here.propagations
        ):
            return
        setup = self.setup.of_parent(parent, above)
        if (parent.file, above) not in self.parents:
            errors = self._systematic_errors(parent.design)
            if rho := _correlation(step, parent):
                # Along each linking laboratory's systematic error, the parent's follows ours.
                our_names, ours = _directions(step.here, here, point, list(step.linking))
                names, theirs = _directions(parent, setup, above, list(step.linking.values()))
                drawn = np.array([errors[name] for name in names])
                along = rho * ours @ [below[name] for name in our_names]
                drawn += theirs.T @ (along + (math.sqrt(1 - rho**2) - 1) * theirs @ drawn)
                errors |= zip(names, drawn.tolist(), strict=True)
            self.parents[parent.file, above] = (
                self._of_parent(whole, parent, setup, above, errors),
                errors,
            )
        if route.onward:
            self._draw_parents(
                whole, route.onward, above, setup, self.parents[parent.file, above][1]
            )

    def _of_parent(
        self,
        route: Route,
        parent: LinkedComparison,
        setup: TrialSetup | None,
        point: str,
        errors: SystematicErrors,
    ) -> Propagation:
        if setup:
            return propagation_of(setup.solved(setup.story.draw(errors, self.generator)))
        # With no results, a parent's story is that its DoEs have the errors that it states.
        propagation = parent.propagations[point]
        stated = with_transfer(as_linked(route, parent, point, propagation)).outputs
        drawn = self.generator.standard_normal(len(stated.errors))
        for column, error in enumerate(stated.errors):
            if (name := systematic_name(error)) is not None:
                drawn[column] = errors[name]
        return replace(
            propagation, outputs=propagation.outputs.with_values(stated.components @ drawn)
        )

    def outcomes(self) -> dict[Estimand, Outcome]:
        point = self.setup.solved(self.results)
        found, propagation = (
            dict(chain(self._references(point), self._does(point))),
            propagation_of(point),
        )
        if len((own := pairs(propagation, self.setup.design)).labs) > 1:
            found[Estimand("pairs")] = _pairs(own, len(own.labs))
        for route in self.setup.routes:
            found |= self._linked(route, propagation)
        return found

    def biased(self, doe: Estimand, bias: float) -> Outcome:
        """That DoE, with the bias added to all its laboratory's results."""
        measurand = self.setup.design.measurand(self.point)

        def with_bias(result: Result) -> Result:
            analysed = measurand.result_as_analysed(result)
            # A factor of e^50 is as hopeless as any, and does not overflow.
            step = min(bias, 50 / measurand.ratio) if measurand.ratio else bias
            return measurand.result_as_submitted(replace(analysed, value=analysed.value + step))

        results = [with_bias(r) if r.lab == doe.lab else r for r in self.results]
        found = dict(self._does(point := self.setup.solved(results)))
        for route in self.setup.routes:
            if doe.scale == route.steps[-1].parent_id:
                found |= self._linked(route, propagation_of(point))
        return found[doe]

    def _references(self, point: SolvedPoint) -> Iterator[tuple[Estimand, Outcome]]:
        # Two-stage differences have no true value apart from the loops' references.
        # An assigned value is what it is said to be.
        if self.setup.design.loops.pooled or self.setup.design.reference.assigned:
            return
        for reference in point.dated.references:
            estimand = Estimand("reference", loop=reference.loop)
            truth = self.setup.truth[reference.loop]
            found = reference.at_epoch or reference
            true = self.setup.story.measurand.value(truth.at(getattr(found, "time", None)))
            true = point.measurand.analysed(true, self.results[0].place)
            yield estimand, (found.value - true, found.U)

    def _does(self, point: SolvedPoint) -> Iterator[tuple[Estimand, Outcome]]:
        for doe in self.setup.design.judged(point.does):
            yield Estimand("doe", loop=doe.loop, lab=doe.lab), (doe.D, doe.U)

    def _linked(self, route: Route, own: Propagation) -> Iterator[tuple[Estimand, Outcome]]:
        def propagations(comparison: LinkedComparison, point: str) -> Propagation | None:
            if comparison is route.step.here:
                return own
            return self.parents.get((comparison.file, point), (None,))[0]

        if linked := link_point(route, self.point, propagations):
            scale, factor = route.steps[-1].parent_id, 1 / linked.from_here
            for doe in (entry.doe.scaled(factor) for entry in linked.labs if not entry.kept):
                yield Estimand("doe", scale, lab=doe.lab), (doe.D, doe.U)
            yield Estimand("pairs", scale), _pairs(linked.pairs.scaled(factor), len(linked.labs))


def _pairs(pairs: Pairs, own: int) -> Outcome:
    """Those with one of the first `own` laboratories."""
    rows, columns = np.triu_indices(len(pairs.labs), 1)
    at = rows[rows < own], columns[rows < own]
    return pairs.D[at], pairs.U[at]


def _directions(
    side: LinkedComparison, setup: TrialSetup | None, point: str, labs: Sequence[str]
) -> tuple[list[str | int], Array]:
    """The names of errors, and over them the laboratories' systematic errors, made independent."""
    stored = side.propagations[point]
    owners = [label.lab for label in stored.inputs]
    sizes, shared = stored.u_systematic, stored.u_shared
    if setup:
        owners = [result.lab for result in setup.results]
        sizes, shared = setup.story.systematic, setup.story.shared
    own = incidence(labs, owners)
    mean = own / np.maximum(own.sum(axis=1, keepdims=True), 1)
    parts, whitening = made_independent(mean @ sizes, mean @ shared)
    return [*labs, *range(shared.shape[1])], whitening @ parts


def _correlation(step: Step, parent: LinkedComparison) -> float:
    """Of the systematic errors, where the link states that of the whole errors."""
    if not step.settings.correlates_means:
        return step.correlation
    shares = (side.design.repeats.correlation for side in (step.here, parent))
    return min(1.0, step.correlation / (math.sqrt(math.prod(shares)) or 1.0))
