"""The laboratories on a link's target scale, and the pairs between them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from kcreport.analysis.coverage import differences
from kcreport.analysis.links.step import Scale, Shift
from kcreport.analysis.links.terms import Conversion, LinkTerms
from kcreport.analysis.steps import bilateral
from kcreport.model.estimates import Estimates
from kcreport.model.frozen import frozen
from kcreport.model.links import Agreement, LinkedComparison, LinkedLab, Route
from kcreport.model.results import Deviation, Pairs


@frozen(eq=False, kw_only=True)
class LabsOnScale:
    """The laboratories that have a DoE on the target's scale, a row each.

    `rows` finds one by the file of a comparison and its id there. `sources` has the comparison
    that measured it, and `errors` what it brings to a pair.
    """

    rows: Mapping[tuple[str, str], int]
    does: Sequence[Deviation]
    sources: Sequence[LinkedComparison]
    errors: Estimates
    pairs: Pairs

    def converted(self, conversion: Conversion) -> "LabsOnScale":
        return replace(
            self,
            does=[doe.scaled(conversion.factor) for doe in self.does],
            errors=conversion.of(self.errors),
            pairs=self.pairs.scaled(conversion.factor),
        )


def labs_of_parent(terms: LinkTerms, parent: Scale | None) -> LabsOnScale:
    if parent is None:
        nothing, none = Estimates.exact((), ()), np.zeros((0, 0))
        return LabsOnScale(
            rows={}, does=(), sources=(), errors=nothing, pairs=Pairs((), none, none, none)
        )
    propagation, comparison, does = parent.propagation, parent.comparison, parent.reported_does()
    if stated := terms.step.settings.parent_transfer:
        transfer = terms.size(stated, "parent_transfer")
        propagation = replace(propagation, transfer=np.full(len(propagation.transfer), transfer**2))
    return LabsOnScale(
        rows={(comparison.file, lab): row for row, lab in enumerate(does)},
        does=list(does.values()),
        sources=[comparison] * len(does),
        errors=parent.does(bilateral.with_transfer(propagation)),
        pairs=bilateral.pairs(propagation, comparison.design),
    )


def row_above(route: Route, above: LabsOnScale, lab: str) -> int | None:
    """The row of the DoE that a laboratory keeps from the target or else the parent, if any."""
    for comparison, names in (
        (route.target, route.same_labs),
        (route.step.parent, route.step.same_labs),
    ):
        if comparison and (key := (comparison.file, names.get(lab, ""))) in above.rows:
            return above.rows[key]
    return None


def labs_on_scale(
    route: Route,
    here: Scale,
    whole: Shift,
    above: LabsOnScale,
    labs: Sequence[LinkedLab],
    agreement: Agreement,
) -> LabsOnScale:
    """The laboratories on the target's scale: this comparison's, then the others of the target."""
    step, ids = route.step, [entry.doe.lab for entry in labs]
    target = route.target.file if route.target else None
    in_target = {lab: row for (file, lab), row in above.rows.items() if file == target}
    rows_above = [row_above(route, above, lab) for lab in ids]
    others = {lab: row for lab, row in in_target.items() if row not in rows_above}
    rows_above += others.values()
    # From a row here to the row above whose DoE it keeps.
    kept = {row: upper for row, upper in enumerate(rows_above) if upper is not None}
    every = range(len(rows_above))
    sources = [above.sources[kept[row]] if row in kept else step.here for row in every]
    moved = whole.moved(here.does(bilateral.with_transfer(here.propagation)))
    both = moved.stacked(above.errors)
    errors = both.select([len(ids) + kept[row] if row in kept else row for row in every])

    own = [row for row in every if row not in kept]
    if len(agreement.linking) == 1:  # The link cancels against a single linking laboratory too.
        row = ids.index(agreement.linking[0].lab)
        if sources[row] is step.parent:
            own.append(row)
    # A namesake in the target is told apart by its comparison.
    taken, target_id = step.here.protocol.participants, route.steps[-1].parent_id
    names = (*ids, *(f"{lab} ({target_id})" if lab in taken else lab for lab in others))
    rows = {(step.here.file, lab): row for row, lab in enumerate(ids)}
    if target:
        rows |= {(target, lab): rows_above.index(upper) for lab, upper in in_target.items()}
    return LabsOnScale(
        rows=rows,
        does=[*(entry.doe for entry in labs), *(above.does[upper] for upper in others.values())],
        sources=sources,
        errors=errors,
        pairs=replace(_pairs(errors, here, own, above, kept), labs=names),
    )


def _pairs(
    errors: Estimates, here: Scale, own: Sequence[int], above: LabsOnScale, kept: Mapping[int, int]
) -> Pairs:
    """The bilateral DoEs. A pair from one comparison keeps its figures, since the link cancels."""
    design = here.comparison.design
    pairs = differences(errors, design.coverage, here.propagation.ratio)
    pairs = bilateral.overlaid(pairs, own, bilateral.pairs(here.propagation, design), own)
    return bilateral.overlaid(pairs, list(kept), above.pairs, list(kept.values()))
