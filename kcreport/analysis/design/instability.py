"""The standard's instability: where the size of its shift on a visit comes from."""

import math

import numpy as np

from kcreport.analysis.design.drift import Curve
from kcreport.analysis.drift.curves import Bracketing
from kcreport.analysis.drift.fitted_curve import without_type_a
from kcreport.analysis.drift.series import Series
from kcreport.model.estimates import Array
from kcreport.model.results import DriftFit


class Stable:
    """The standard does not shift."""

    from_scatter = False

    def sizes(self, series: Series, curve: Curve | None, fit: DriftFit | None) -> Array:
        """The standard uncertainty of the shift, for each result of the series."""
        return np.zeros(len(series.results))


class PilotScatter(Stable):
    """An instability equal to the pilot's scatter, for every visit and every pilot's result."""

    from_scatter = True

    def sizes(self, series: Series, curve: Curve | None, fit: DriftFit | None) -> Array:
        assert fit
        return np.full(len(series.results), without_type_a(fit.s or 0.0, fit.type_a))


class PilotChange(Stable):
    """An instability that is rectangular between the pilot's results before and after a visit."""

    def sizes(self, series: Series, curve: Curve | None, fit: DriftFit | None) -> Array:
        assert isinstance(curve, Bracketing)
        values = np.array([result.value for result in series.results])[series.is_monitor]
        changes = curve.changes(series.times, values)
        if np.isnan(changes[series.away]).any():
            cause = "every bracket holds a step, so none shows the instability"
            raise series.refusal(cause, "State it, as in instability: {u: 5}.")
        return np.where(series.away, changes, 0.0) / math.sqrt(12)


class Stated(Stable):
    """A stated instability, for each visit away from home, or with `at_pilot` for all visits."""

    def sizes(self, series: Series, curve: Curve | None, fit: DriftFit | None) -> Array:
        stated = series.standard.stated
        assert stated
        if stated.at(series.results[0].point) is None:
            cause = "the instability has no value"
            raise series.refusal(cause, "Add one; it may be 0.", key="instability")
        sizes = [series.measurand.size(stated, result.value) or 0.0 for result in series.results]
        return np.where(series.away | stated.at_pilot, sizes, 0.0)


INSTABILITIES = {
    "none": Stable(),
    "scatter": PilotScatter(),
    "change": PilotChange(),
    "stated": Stated(),
}
