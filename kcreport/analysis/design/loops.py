"""Loops that each have a reference value of their own."""

from collections.abc import Sequence
from dataclasses import replace

from kcreport.analysis.drift.fitted_curve import Corrected
from kcreport.analysis.steps.bilateral import bridges
from kcreport.analysis.steps.candidates import Candidates
from kcreport.model.comparison import Comparison, Result
from kcreport.model.design import LoopsChoice
from kcreport.model.estimates import Label, Mask
from kcreport.model.fields import at_point
from kcreport.model.measurand import Measurand
from kcreport.model.names import listed
from kcreport.model.problems import refusal


class Separate(LoopsChoice):
    """Each loop is analysed alone, and the pilot connects them in pairs and links."""

    name = "separate"

    def unused(self, several: bool) -> list[str]:
        """The keys of the analysis section that have no effect with this choice."""
        keys = ["two_stage"] * (not self.pooled) + ["merging"] * (not self.merged)
        alone = (
            ["two_stage.weights", "two_stage.covariances"] if self.pooled else ["loops", "merging"]
        )
        return keys + alone * (not several)

    def compared(self, comparison: Comparison, results: list[Result]) -> list[Result]:
        """The results, without those of loops in which only one laboratory measured."""
        labs: dict[str, set[str]] = {}
        for result in results:
            labs.setdefault(result.loop, set()).add(result.lab)
        if not (compared := [result for result in results if len(labs[result.loop]) > 1]):
            return results
        lonely = {result.lab for result in results} - {result.lab for result in compared}
        if lonely and not comparison.awaited:
            require_connected(comparison, results)
        require_connected(comparison, compared)
        return compared

    def given_level(self, measurand: Measurand, loop: str) -> float | None:
        """The value of a loop's standard as analysed, if the protocol gives it."""
        given = self.references.get(loop)
        if not given or (value := at_point(given.value or {}, measurand.point)) is None:
            return None
        return measurand.analysed(measurand.stated_value(given, value), measurand.place_of(given))

    def combine(
        self, comparison: Comparison, candidates: Candidates, corrected: Corrected, sound: Mask
    ) -> Candidates:
        """The candidates with their loops combined. `sound` marks inputs with no known fault."""
        return candidates


class Joint(Separate):
    """A laboratory gets one DoE. An estimator that can do so fits all loops together."""

    name = "joint"
    merged = True

    def combine(
        self, comparison: Comparison, candidates: Candidates, corrected: Corrected, sound: Mask
    ) -> Candidates:
        return replace(candidates, joint=True)


def require_connected(comparison: Comparison, results: Sequence[Result]) -> None:
    labels = list(dict.fromkeys(Label(result.lab, result.loop) for result in results))
    reached = bridges(labels, labels[0].loop, comparison.protocol.pilot)
    if apart := [label.loop for label in labels if label.loop not in reached]:
        raise refusal(
            comparison.keys.place("loops"),
            f"unconnected loops: no laboratory has results in both loop {listed(reached)} and "
            f"loop {listed(apart)} at point '{results[0].point}'.",
            "Add a laboratory's results in both, or analyse the loops as two comparisons.",
        )
