"""The results of one travelling standard at one point, and whether they allow a drift curve."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from kcreport.analysis.drift.curves import stretches
from kcreport.model.comparison import Comparison, Result, calendar_day, decimal_year
from kcreport.model.estimates import Array, Mask
from kcreport.model.frozen import frozen
from kcreport.model.measurand import Measurand
from kcreport.model.names import counted, listed
from kcreport.model.problems import InputError, refusal
from kcreport.model.standards import Standard


@frozen(eq=False)
class Series:
    """The results of one standard at one point. The repeats of `monitor` show its behaviour."""

    comparison: Comparison
    measurand: Measurand
    standard: Standard
    results: Sequence[Result]
    monitor: str | None
    home: str | None  # the monitor, or else the reference laboratory

    @cached_property
    def is_monitor(self) -> Mask:
        return np.array([result.lab == self.monitor for result in self.results])

    @cached_property
    def away(self) -> Mask:
        return np.array([result.lab != self.home for result in self.results])

    @cached_property
    def times(self) -> Array:
        return np.array([result.time or 0.0 for result in self.results])

    @property
    def _setting(self) -> tuple[str, str]:
        """The key of the setting that needs the pilot's results, and what a message calls it."""
        drift, scatter = self.standard.drift, "instability 'pilot-scatter'"
        if not drift.has_curve:
            return "instability", scatter
        further = listed(
            ["steps"] * bool(drift.steps)
            + [scatter] * (self.standard.instability == "pilot-scatter")
        )
        return "drift", f"drift model '{drift.model}'{further and f' with {further}'}"

    @property
    def role(self) -> str:
        return "pilot" if self.monitor == self.comparison.protocol.pilot else "monitor"

    def refusal(self, cause: str, remedy: str, key: str = "") -> InputError:
        loop, point = self.results[0].loop, self.results[0].point
        place = self.comparison.place_of_setting(key or self._setting[0])
        return refusal(place, f"{cause}{loop and f' in loop {loop}'} at point '{point}'.", remedy)

    def require_monitor_and_dates(self) -> None:
        key, what = self._setting
        if self.monitor is None:
            place = self.comparison.place_of_setting(key)
            cause = f"{what} needs the pilot's results."
            raise refusal(
                place, cause, "Name it with the key 'pilot', or give the loop a 'monitor'."
            )
        if self.comparison.protocol.participants[self.monitor].withdrawn:
            raise self.refusal(
                f"{self.monitor} withdrew, and {what} needs its results",
                "Give the loop another monitor, or state instability: {u: ...} with no drift.",
            )
        for result in (r for r in self.results if r.time is None and key == "drift"):
            cause = f"the results of {result.lab} have no date, which {what} needs."
            first = next(
                (r for r in self.comparison.results if r.lab == result.lab and r.time is None),
                result,
            )
            raise refusal(first.place, cause, "Add a column date, or start and end.")

    def require_results(self, needed: int) -> None:
        if (count := int(self.is_monitor.sum())) < needed:
            simpler = "use drift: bracketing for results before and after, " if count > 1 else ""
            simpler += (
                "name the loop's monitor, " if len(self.comparison.protocol.loops) > 1 else ""
            )
            simpler = "" if self.standard.instability == "pilot-scatter" else simpler
            raise self.refusal(
                f"too few {self.role} results: {self._setting[1]} needs {needed}, and "
                f"{self.monitor} has {counted(count, 'result')}",
                f"Add the {self.role}'s results, {simpler}or state instability: {{u: ...}}.",
            )

    def steps(self) -> list[float]:
        """The dates of the steps between the pilot's results. In each gap, only the last counts."""
        steps = sorted(map(decimal_year, self.standard.drift.steps))
        if not (steps and self.is_monitor.any()):
            return []
        behind = stretches(self.times, steps)
        seen = sorted(set(behind[self.is_monitor].tolist()))
        for result, stretch in zip(self.results, behind.tolist(), strict=True):
            if stretch not in seen:
                side, step = ("after", steps[stretch - 1]) if stretch else ("before", steps[0])
                raise self.refusal(
                    f"the {self.role} has no result with {result.lab} {side} the step of "
                    f"{calendar_day(step)}",
                    f"Add the {self.role}'s result, or check the date in drift.steps.",
                )
        return [steps[stretch - 1] for stretch in seen[1:]]
