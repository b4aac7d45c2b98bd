"""The tables of a link."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from markupsafe import Markup

from kcreport.model.estimates import COVERAGE_FACTOR as K
from kcreport.model.links import Link, LinkedPoint, LinkingLab
from kcreport.model.protocol import Protocol
from kcreport.model.results import Deviation
from kcreport.model.rounding import Number, fixed
from kcreport.report.tables.cells import (
    EN,
    D,
    U,
    doe_cells,
    en_cell,
    expanded,
    loop_heading,
    rounding_of,
)
from kcreport.report.tables.equivalence import has_en_beside, matrix, signatories
from kcreport.report.tables.layouts import Cells, Heading, Measure, by_lab, by_point
from kcreport.report.tables.model import Cell, Table
from kcreport.report.tables.results import TEST_HEADINGS, consistency_cells
from kcreport.report.views import link_as_analysed
from kcreport.report.wording import caption, note, symbols


def parent_only(link: Link, point: LinkedPoint) -> list[Deviation]:
    """The parent's signatories that are not in this comparison, named as in the pairs."""
    return [
        replace(doe, lab=name)
        for name, doe in zip(
            point.pairs.labs[len(point.labs) :], link.parent_only(point), strict=True
        )
        if link.parent and link.parent.participants[doe.lab].signatory
    ]


def correction(protocol: Protocol, link: Link) -> list[Table]:
    protocol, link = link_as_analysed(protocol, link)
    rounding = rounding_of(protocol, "link")

    def optional(u: float | None, factor: float = 1.0) -> Number | None:
        return None if u is None else rounding.uncertainty(factor * u)

    tested = any(point.agreement.u_external for point in link.points.values())
    terms = list(dict.fromkeys(term for point in link.points.values() for term in point.terms))
    entries = []
    for name, p in link.points.items():
        row: list[Cell] = [*rounding.pair(p.d, p.U), *(optional(p.terms.get(t), K) for t in terms)]
        external, test = p.agreement.u_external, p.agreement.consistency
        internal = external / test.birge if external and test and test.birge else None
        row.append(optional(p.u if tested else None))
        row += [optional(internal), optional(external), optional(p.agreement.u_added)]
        entries.append((name, [*row, *consistency_cells(test)]))
    headings: list[Heading] = [Measure(Markup("<i>d</i>")), Measure(expanded(link.design.coverage))]
    headings += [Measure(Markup("{}, {}").format(term, U)) for term in terms]
    headings += [Measure(symbols(s)) for s in ("u(d)", "u_{int}", "u_{ext}", "u_{added}")]
    notes = [note(protocol, "link_test"), note(protocol, "test")] * tested
    title = caption(protocol, "link", parent=link.parent_id)
    return by_point(protocol, "link", title, [*headings, *TEST_HEADINGS], entries, notes)


def linking_labs(protocol: Protocol, link: Link) -> list[Table]:
    protocol, link = link_as_analysed(protocol, link)
    rounding = rounding_of(protocol, "link")
    every = [c for point in link.points.values() for c in point.agreement.linking]
    moved = any(
        not math.isclose(c.parent.U, c.parent_on_scale.U)
        or not math.isclose(c.parent.D, c.parent_on_scale.D)
        for c in every
    )
    # A reference laboratory has only zeros here, and a single laboratory all the weight.
    compared = any(c.lab != link.design.reference.lab for c in every)
    weighted = any(len(point.agreement.linking) > 1 for point in link.points.values())

    def cells(c: LinkingLab) -> list[Cell]:
        used = rounding.pair(c.parent_on_scale.D, c.parent_on_scale.U) if moved else (None, None)
        here = rounding.pair(c.here.D, c.here.U) if compared else (None, None)
        r = rounding.uncertainty(c.reproducibility) if c.reproducibility else None
        does = *rounding.pair(c.parent.D, c.parent.U), *used, *here
        weight = fixed(c.weight, 3) if weighted else None
        return [c.lab, *does, r, *rounding.pair(c.d, c.u), weight]

    entries = ((name, cells(c)) for name, p in link.points.items() for c in p.agreement.linking)
    names = "D_{parent} U_{parent} D_{used} U_{used} D_{here} U_{here} r_c d_c s_c"
    headings: list[Heading] = [
        "Laboratory",
        *(Measure(symbols(s)) for s in names.split()),
        "Weight",
    ]
    notes = [
        note(protocol, "linking"),
        *[note(protocol, "reproducibility")] * any(c.reproducibility for c in every),
        *[note(protocol, "common_reference", parent=link.parent_id)] * moved,
    ]
    title = caption(protocol, "linking-labs", parent=link.parent_id)
    return by_point(protocol, "linking-labs", title, headings, entries, notes)


def linked_references(protocol: Protocol, link: Link) -> list[Table]:
    rounding = rounding_of(protocol, "linked-reference")
    loops = list(dict.fromkeys(r.loop for point in link.points.values() for r in point.references))
    entries = []
    for name, point in link.points.items():
        pairs = {r.loop: rounding.pair(r.value, r.U) for r in point.references}
        if pairs and not (link.design.reference.lab or (point.ratio and link.design.loops.pooled)):
            entries.append(
                (name, [cell for loop in loops for cell in pairs.get(loop, (None, None))])
            )
    headings = [
        Measure(heading)
        for loop in loops
        for heading in (
            loop_heading(protocol, loop) if len(loops) > 1 else "Value",
            expanded(link.design.coverage),
        )
    ]
    title = caption(protocol, "linked-reference", parent=link.parent_id)
    return by_point(protocol, "linked-reference", title, headings, entries)


def linked_does(protocol: Protocol, link: Link, own_only: bool = False) -> Iterator[Table]:
    protocol, link = link_as_analysed(protocol, link)
    rounding, members = rounding_of(protocol, "linked-doe"), signatories(protocol)
    with_en = has_en_beside(protocol, link.points)

    def cells(doe: Deviation) -> list[Cell]:
        return [*doe_cells(rounding, doe), *[fixed(doe.En, 2)] * with_en]

    does: Cells = {}
    ratios: Cells = {}
    moved: Cells = {}
    for lab in members:
        for name, point in link.points.items():
            for entry in (entry for entry in point.labs if entry.doe.lab == lab):
                key = lab, entry.source if link.parent else ""
                does.setdefault(key, {})[name] = cells(entry.doe)
                if lab == link.design.reference.lab:
                    continue
                ratios.setdefault(key, {})[name] = [en_cell(entry.doe)]
                if entry.kept:
                    moved.setdefault((lab,), {})[name] = doe_cells(rounding, entry.transferred)
    if not own_only:
        for name, point in link.points.items():
            for doe in parent_only(link, point):
                does.setdefault((doe.lab, link.parent_id), {})[name] = cells(doe)
    does, ratios = (
        dict(sorted(rows.items(), key=lambda row: row[0][1] not in ("", protocol.id)))
        for rows in (does, ratios)
    )
    headings, stub = [D, expanded(link.coverage)], ("Laboratory", "Measured in")
    title = partial(caption, protocol, parent=link.parent_id)
    yield from by_lab(
        protocol, "linked-doe", title("linked-doe"), headings + [EN] * with_en, does, stub
    )
    yield from by_lab(protocol, "linked-en", title("linked-en"), [EN], ratios, stub)
    yield from by_lab(protocol, "transferred", title("transferred"), headings, moved)


def linked_non_signatories(protocol: Protocol, link: Link) -> Iterator[Table]:
    protocol, link = link_as_analysed(protocol, link)
    rounding = rounding_of(protocol, "linked-doe")
    cells: Cells = {}
    for name, point in link.points.items():
        for doe in (entry.doe for entry in point.labs):
            if not protocol.participants[doe.lab].signatory:
                cells.setdefault((doe.lab,), {})[name] = doe_cells(rounding, doe)
    title = caption(protocol, "linked-non-signatories", parent=link.parent_id)
    return by_lab(protocol, "linked-non-signatories", title, [D, expanded(link.coverage)], cells)


def linked_matrices(protocol: Protocol, link: Link) -> Iterator[Table]:
    if (wanted := protocol.report.linked_bilateral) == "none":
        return
    protocol, link = link_as_analysed(protocol, link)
    title = caption(protocol, "linked-bilateral", parent=link.parent_id)
    for name, point in link.points.items():
        labs = signatories(protocol)
        if wanted == "all":
            labs += [doe.lab for doe in parent_only(link, point)]
        yield from matrix(
            protocol, link.coverage, "linked-bilateral", title, name, point.pairs, labs
        )


def link_tables(protocol: Protocol, link: Link) -> list[Table]:
    return [
        *linking_labs(protocol, link),
        *correction(protocol, link),
        *linked_references(protocol, link),
        *linked_does(protocol, link),
        *linked_non_signatories(protocol, link),
        *linked_matrices(protocol, link),
    ]
