"""A point of a comparison that is known only by its degrees of equivalence."""

from collections.abc import Sequence

import numpy as np

from kcreport.analysis.steps.bilateral import pairs
from kcreport.model.comparison import Result
from kcreport.model.design import DesignChoices
from kcreport.model.estimates import Estimates, Label
from kcreport.model.fields import at_point
from kcreport.model.results import Equivalence, PointResult, Propagation, Reference


def given_point(design: DesignChoices, results: Sequence[Result]) -> PointResult:
    """A point from given DoEs. They are taken as independent, as no covariances are published."""
    point, published = results[0].point, design.given
    assert published
    measurand, stated, references = design.measurand(point), published.reference, []
    if stated and (value := at_point(stated.value, point)) is not None:
        value = measurand.stated_value(stated, value)
        u = measurand.size(stated, value) or 0.0
        references.append(Reference(loop="", value=value, u=u, estimator="given"))
    value = references[0].value if references else 0.0
    does = tuple(
        Equivalence(r.lab, "", r.value, r.u, in_reference=None if r.included else False)
        for r in results
    )
    rows = [(Label("", ""), reference.value, reference.u) for reference in references]
    rows += [(Label(doe.lab, ""), doe.D, doe.u) for doe in does]
    labels, values, sizes = zip(*rows, strict=True)
    outputs = Estimates.exact(labels, values).widened("given", np.array(sizes))
    transfer = measurand.size(published.transfer, value) or 0.0
    u_lab = {result.lab: result.u_lab for result in results}
    propagation = Propagation(
        outputs=outputs,
        reported_does=does,
        inputs=(),
        u_inputs=np.zeros(0),
        u_systematic=np.zeros(0),
        u_shared=np.zeros((0, 0)),
        sensitivity=np.zeros((len(labels), 0)),
        single_result=np.zeros(len(labels)),
        transfer=np.array([transfer**2 if label.lab else 0.0 for label in labels]),
        u_lab=np.array([u_lab.get(label.lab) or 0.0 for label in labels]),
        levels=np.full(len(labels), level) if (level := measurand.level(value)) else None,
    )
    return PointResult(
        point=point,
        references=tuple(references),
        equivalences=does,
        does=outputs.of(doe.lab for doe in does),
        propagation=propagation,
        pairs=pairs(propagation, design),
    )
