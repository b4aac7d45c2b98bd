"""A point of a comparison that is known only by its degrees of equivalence."""

from collections.abc import Sequence

import numpy as np

from kcreport.analysis.bilateral import pairs
from kcreport.model.comparison import Comparison, Result
from kcreport.model.estimates import Estimates, Label
from kcreport.model.fields import at_point
from kcreport.model.protocol import Published
from kcreport.model.results import Basis, Equivalence, PointResult, Reference


def given_point(
    comparison: Comparison, published: Published, results: Sequence[Result]
) -> PointResult:
    """The DoEs are taken as independent, since their covariances are not published."""
    point = results[0].point
    references = []
    if published.reference and (value := at_point(published.reference.value, point)) is not None:
        references.append(Reference("", value, published.reference.at(point) or 0.0, "given"))
    rows = [(Label("", ""), reference.value, reference.u) for reference in references]
    rows += [(Label(result.lab, ""), result.value, result.u) for result in results]
    labels, values, u = zip(*rows, strict=True)
    transfer = (published.transfer and published.transfer.at(point)) or 0.0
    before = (len(references), 0)
    basis = Basis(
        Estimates(labels, np.array(values), np.diag(np.square(u))),
        inputs=(),
        u_inputs=np.zeros(0),
        sensitivity=np.zeros((len(labels), 0)),
        single_result=np.zeros(len(labels)),
        transfer=np.pad(np.full(len(results), transfer**2), before),
        u_lab=np.pad([result.u_lab or 0.0 for result in results], before),
    )
    does = tuple(
        Equivalence(result.lab, "", result.value, result.u, None if result.included else False)
        for result in results
    )
    return PointResult(point, tuple(references), does, basis, pairs(basis, comparison.protocol))
