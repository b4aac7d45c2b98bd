"""Synthetic circulations of real sizes, in memory, for simulations and tests."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from kcreport.analysis.evaluation import analyse_points
from kcreport.analysis.links.routes import chain, for_linking, link
from kcreport.model.comparison import Comparison, KeyLines, Result
from kcreport.model.problems import Place
from kcreport.model.protocol import Protocol

LABS = ("P", "A", "B", "C", "D", "E")


def protocol_of(name, results, keys):
    protocol = {
        "id": name.upper(),
        "participants": list(dict.fromkeys(r.lab for r in results)),
        "points": list(dict.fromkeys(r.point for r in results)),
        "submissions": "results.csv",
    }
    if loops := sorted({r.loop for r in results} - {""}):
        protocol["loops"] = loops
    return protocol | keys


def in_memory(name, results, **keys):
    protocol = Protocol.model_validate(protocol_of(name, results, keys))
    return Comparison(name, Path(f"{name}.yaml"), protocol, KeyLines(name), tuple(results))


def circulation(labs, pilot_results, loops=1, **more):
    """Results of zero, with u from 1 to 2. The pilot P measures evenly over two years.

    With two loops, the others take turns. A single one goes round both.
    """
    u = dict(zip(LABS, np.linspace(1, 2, labs).tolist(), strict=False))
    names = ["1", "2"] if loops == 2 else [""]
    results = []
    for index, loop in enumerate(names):
        visitors = LABS[1:labs][index :: len(names)] or LABS[1:2]
        visits = [("P", time) for time in np.linspace(2020, 2022, pilot_results).tolist()]
        visits += [(lab, 2020 + 2 * (i + 0.6) / len(visitors)) for i, lab in enumerate(visitors)]
        results += [
            Result(lab, loop, "p", 0.0, u[lab], Place("synthetic"), time=time, **more)
            for lab, time in visits
        ]
    return results


def monitored(visits):
    """Like `circulation`, from each loop's laboratories in the order in which they measure."""
    labs = [lab for lab in LABS if any(lab in order for order in visits.values())]
    u = dict(zip(labs, np.linspace(1, 2, len(labs)).tolist(), strict=True))
    return [
        Result(lab, loop, "p", 0.0, u[lab], Place("synthetic"), time=time)
        for loop, order in visits.items()
        for lab, time in zip(order, np.linspace(2020, 2022, len(order)).tolist(), strict=True)
    ]


def sized(results, sizes):
    """The results of artefacts with these sizes, by loop. Each u is taken as in per cent."""
    return [replace(r, value=sizes[r.loop], u=r.u * sizes[r.loop] / 100) for r in results]


def printed(name, does, u_labs):
    """A comparison that is known only by these DoEs and its laboratories' own u."""
    results = [
        Result(d.lab, "", "p", d.D, d.u, Place("synthetic"), u_lab=u_labs[d.lab]) for d in does
    ]
    return in_memory(name, results, degrees_of_equivalence={})


def plain(name, uncertainties, values=None, **keys):
    """A comparison with one result for each laboratory."""
    results = [
        Result(lab, "", "p", (values or {}).get(lab, 0.0), u, Place("synthetic"))
        for lab, u in uncertainties.items()
    ]
    return in_memory(name, results, **keys)


def side(comparison, propagation=None):
    propagations = {"p": propagation or analyse_points(comparison)["p"].propagation}
    return for_linking(comparison, propagations)


def linked(here, parent, *further):
    """The link along these sides, each of which names the next."""
    first = link(here, parent, parent.name, parent.name)
    return chain(first, linked(parent, *further)) if further else first
