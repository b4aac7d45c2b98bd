"""The ways in which a laboratory's several results at one point can count."""

import math
from collections.abc import Sequence

import numpy as np

from kcreport.analysis.drift.fitted_curve import Corrected
from kcreport.analysis.drift.visits import visit_numbers
from kcreport.analysis.numerics.labels import averaging, incidence
from kcreport.analysis.steps.candidates import Candidates
from kcreport.model.comparison import Result
from kcreport.model.design import Coverage, RepeatsChoice
from kcreport.model.estimates import Array, Error, Estimates, Label
from kcreport.model.fields import Invalid
from kcreport.model.measurand import Measurand
from kcreport.model.settings import Settings


class CountedOnce(RepeatsChoice):
    """Repeats share a systematic error, and their mean in each loop gets one weight."""

    name = "once"

    def check(self, settings: Settings) -> None:
        """Raises Invalid if another setting cannot be combined with this choice."""

    def unused(self) -> list[str]:
        """The keys of the analysis section that have no effect with this choice."""
        return ["repeats.correlation", "repeats.across_loops"] * self.independent

    def usable(self, results: Sequence[Result]) -> list[Result]:
        """The results, without repeats marked as not included, unless all of them are marked."""
        wanted = {(r.lab, r.loop) for r in results if r.included}
        return [r for r in results if r.included or (r.lab, r.loop) not in wanted]

    def systematic(self, result: Result) -> float:
        """The part of its u that a result shares with its repeats: u_b, or else √r·u."""
        return math.sqrt(self.correlation) * result.u if result.u_b is None else result.u_b

    def visits(self, results: Sequence[Result], pilot: str | None) -> Sequence[int]:
        """The visit number of each result. Results of one visit share a shift of the standard."""
        return visit_numbers(results, pilot)

    def in_curve(self, pilot: Estimates) -> Estimates:
        """The pilot's results, with their errors as a drift curve takes them."""
        return pilot

    def entries(self, labels: Sequence[Label]) -> tuple[tuple[Label, ...], Array]:
        """The labels of the values that are compared, and the map from the results to them."""
        entries = tuple(dict.fromkeys(labels))
        return entries, averaging(labels, entries)

    def weighted(self, results: Estimates, entries: Estimates) -> tuple[Estimates, Array]:
        """The values that get a weight, and their derivative by the entries."""
        return entries, np.eye(len(entries.labels))

    def combine(
        self, measurand: Measurand, own_errors: Estimates, corrected: Corrected, coverage: Coverage
    ) -> Candidates:
        """The candidates of a point. `own_errors` has only the laboratories' own errors."""
        results = corrected.results
        labels, matrix = self.entries(results.labels)
        inputs = results.map(matrix, labels)
        items, from_inputs = self.weighted(results, inputs)
        return Candidates(
            measurand=measurand,
            taken_off=corrected.at_epochs,
            inputs=inputs,
            own_errors=own_errors.map(matrix, labels),
            items=items,
            from_inputs=from_inputs,
            labels=labels,
            coverage=coverage,
        )

    def of_entries(self, results: Sequence[Result], entries: Sequence[Label]) -> list[list[Result]]:
        """The results of each entry. An entry with no loop has all those of its laboratory."""
        own: dict[Label, list[Result]] = {}
        for r in results:
            for loop in {r.loop, ""}:
                own.setdefault(Label(r.lab, loop), []).append(r)
        return [own[label] for label in entries]

    def giving_doe(self, results: Sequence[Result]) -> list[Result]:
        """The results that give a laboratory's DoE, from all its results in order of time."""
        return [result for result in results if result.included] or list(results)


class CountedEach(CountedOnce):
    """Every repeat gets a weight. The DoE is that of the mean, with the u of one result."""

    name = "each"

    def check(self, settings: Settings) -> None:
        remedy = "Use repeats: {count: once}."
        if settings.loops == "two-stage":
            cause = (
                "asks for two-stage loops, which average a laboratory's results, with count: each"
            )
            raise Invalid(cause, remedy)
        if any(standard.drift.model == "bracketing" for standard in settings.every_standard):
            cause = "weights each of the pilot's results, which a bracketing curve passes through"
            raise Invalid(cause, remedy)

    def in_curve(self, pilot: Estimates) -> Estimates:
        """The pilot's results for the curve, with their random errors taken as independent."""

        def apart(error: Error) -> Error:
            random = error.kind in ("visit", "random", "type-a")
            return error._replace(name=f"{error.name} in the curve") if random else error

        return pilot.renamed(apart)

    def weighted(self, results: Estimates, entries: Estimates) -> tuple[Estimates, Array]:
        return results, incidence(results.labels, entries.labels)


class Latest(CountedOnce):
    """All results are independent, and a laboratory's latest one gives its DoE."""

    name = "latest"
    independent = True

    def check(self, settings: Settings) -> None:
        monitored = any(s.drift.has_curve or s.source == "scatter" for s in settings.every_standard)
        if monitored or settings.loops != "separate":
            raise Invalid(
                "takes results as independent (count: latest), but the pilot's as repeats that "
                "show a standard's behaviour or tie loops",
                "Remove drift, instability: pilot-scatter and loops, or use count: once.",
            )

    def usable(self, results: Sequence[Result]) -> list[Result]:
        """The results in the given order of loops and laboratories, and then in order of time."""
        order = {key: i for i, key in enumerate(dict.fromkeys((r.loop, r.lab) for r in results))}
        return sorted(results, key=lambda r: (order[r.loop, r.lab], r.time or 0.0))

    def systematic(self, result: Result) -> float:
        return 0.0

    def visits(self, results: Sequence[Result], pilot: str | None) -> Sequence[int]:
        return range(len(results))

    def entries(self, labels: Sequence[Label]) -> tuple[tuple[Label, ...], Array]:
        return tuple(labels), np.eye(len(labels))

    def of_entries(self, results: Sequence[Result], entries: Sequence[Label]) -> list[list[Result]]:
        return [[result] for result in results]

    def giving_doe(self, results: Sequence[Result]) -> list[Result]:
        return list(results[-1:])


def repeats_of(settings: Settings) -> CountedOnce:
    own = settings.repeats
    choice = {"once": CountedOnce, "each": CountedEach, "latest": Latest}[own.count]
    between_means = own.across_loops == "means" and own.correlation < 1
    return choice(correlation=own.correlation, between_means=between_means)
