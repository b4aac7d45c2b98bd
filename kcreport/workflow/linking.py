"""Following a comparison's links to its parents, and on to theirs."""

from dataclasses import dataclass, field
from pathlib import Path

from kcreport.analysis.design.resolution import resolve
from kcreport.analysis.evaluation import analyse_points
from kcreport.analysis.links.routes import chain, for_linking, link, with_late_results
from kcreport.inputs.files import display
from kcreport.inputs.locate import bare_name, find
from kcreport.model.comparison import Comparison, KeyLines
from kcreport.model.links import Link, LinkedComparison
from kcreport.model.names import listed
from kcreport.model.problems import InputError, Problem, refusal
from kcreport.model.results import Evaluation
from kcreport.workflow.loading import open_comparison
from kcreport.workflow.output import file_name
from kcreport.workflow.results import input_files

_LONGEST_CHAIN = 20


class _Cycle(InputError):
    pass


@dataclass
class Links:
    """A comparison's links. `broken` has problems of its own links, `further` of its parents'."""

    found: list[Link] = field(default_factory=list)
    broken: list[Problem] = field(default_factory=list)
    further: list[Problem] = field(default_factory=list)
    files: list[Path] = field(default_factory=list)  # of every parent, linked or not

    def to(self, name: str) -> Link | None:
        return next((each for each in self.found if _is(name, each.name, each.parent_id)), None)


def _is(name: str, *spellings: str) -> bool:
    """True if the name matches a spelling. SIM.EM-K5 matches sim-em-k5 and sim-em-k5.yaml."""
    plain = [bare_name(Path(text).name).lower().replace(".", "-") for text in (name, *spellings)]
    return plain[0] in plain[1:]


def _for_linking(comparison: Comparison, evaluation: Evaluation | None = None) -> LinkedComparison:
    points = evaluation.points if evaluation else analyse_points(comparison)
    return for_linking(comparison, {name: point.propagation for name, point in points.items()})


def _from_results_file(path: Path) -> LinkedComparison:
    from kcreport.inputs.results_file import read_results_file  # slow to import, and seldom needed

    stored, propagations, digest = read_results_file(path)
    keys = KeyLines(display(path))
    if not propagations:
        cause = "this analysis is anonymised or has only scores, so it lacks what a link needs."
        raise refusal(keys.place(), cause, "Name its protocol as the parent.")
    design = resolve(stored.protocol, stored.protocol.analysis, keys.place())
    return LinkedComparison(
        stored.name, stored.protocol, design, keys, propagations, {path.name: digest}
    )


class _LinkFollower:
    def __init__(self) -> None:
        self.comparisons: dict[Path, LinkedComparison] = {}
        self.chosen: Path | None = None
        self.files: list[Path] = []

    def comparison_at(self, path: Path) -> LinkedComparison:
        if (key := path.resolve()) not in self.comparisons:
            self.files.append(path)
            if path.suffix.lower() == ".json":
                self.comparisons[key] = _from_results_file(path)
            else:
                comparison = open_comparison(path)
                self.files += input_files(comparison)
                self.comparisons[key] = _for_linking(comparison)
        return self.comparisons[key]

    def parent_path(self, child: LinkedComparison, key: str, folder: Path) -> Path | None:
        """The parent's file. A file named on the command line replaces a parent of that name."""
        chosen = self.comparison_at(self.chosen) if self.chosen else None
        if chosen and _is(key, chosen.name, chosen.protocol.id):
            return self.chosen
        settings = child.protocol.links[key]
        path = find(settings.parent or key, near=folder)
        if path is None and (settings.parent or settings.method != "given"):
            raise refusal(
                child.keys.place("links", key),
                f"missing parent: there is no comparison '{settings.parent or key}'.",
                "Put it beside this one or under ./comparisons, or give the path of its protocol "
                "or results.json as the link's 'parent'.",
            )
        return path

    def all_of(self, evaluation: Evaluation) -> Links:
        comparison = evaluation.comparison
        links = self.links(_for_linking(comparison, evaluation), [comparison.path])
        links.found = [with_late_results(each, evaluation.late_results) for each in links.found]
        links.files = self.files
        return links

    def links(self, child: LinkedComparison, trail: list[Path]) -> Links:
        links = Links()
        for key in child.protocol.links:
            try:
                self.follow(child, key, trail, links)
            except InputError as error:
                if isinstance(error, _Cycle) and len(trail) > 1:
                    raise
                links.broken += error.problems
        # Of several ways to one parent, the shortest counts.
        shortest: dict[str, Link] = {}
        for each in sorted(links.found, key=lambda each: len(each.steps)):
            shortest.setdefault(each.name, each)
        links.found = list(shortest.values())
        return links

    def follow(self, child: LinkedComparison, key: str, trail: list[Path], links: Links) -> None:
        name = file_name(bare_name(Path(key).name))
        path = self.parent_path(child, key, trail[-1].parent)
        if path is None:
            links.found.append(link(child, None, key, name))
            return
        if path.resolve() in [step.resolve() for step in trail] or len(trail) > _LONGEST_CHAIN:
            route = " → ".join(step.stem for step in [*trail, path])
            cause, remedy = f"the links form a cycle: {route}.", "Remove the link that leads back."
            raise _Cycle([Problem(child.keys.place("links", key), cause, remedy)])
        parent = self.comparison_at(path)
        onward = self.links(parent, [*trail, path])
        links.further += onward.broken + onward.further
        first = link(child, parent, key, file_name(parent.name) if key.endswith(".json") else name)
        links.found.append(first)
        for second in onward.found:
            try:
                links.found.append(chain(first, second))
            except InputError as error:
                links.further += error.problems


def all_links(evaluation: Evaluation) -> Links:
    return _LinkFollower().all_of(evaluation)


def link_to(evaluation: Evaluation, to: str) -> tuple[Link, Links]:
    """The link to the comparison `to`, which is a name or a file, and all the links found."""
    comparison, follower = evaluation.comparison, _LinkFollower()
    names = [to]
    if Path(to).is_file() or Path(to).name != to:
        follower.chosen = find(to)
        if follower.chosen is None:
            cause = f"missing parent: there is no protocol or results.json at '{to}'."
            raise refusal(comparison.keys.place("links"), cause, "Check the path.")
        chosen = follower.comparison_at(follower.chosen)
        names = [chosen.name, chosen.protocol.id]
    links = follower.all_of(evaluation)
    if found := next(filter(None, map(links.to, names)), None):
        return found, links
    if links.broken or links.further:
        raise InputError(links.broken or links.further)
    reachable = listed(each.name for each in links.found)
    raise refusal(
        comparison.keys.place("links"),
        f"no link leads from {comparison.protocol.id} to '{to}'"
        + ("" if find(to) else ", and there is no such parent comparison")
        + (f"; its links lead to {reachable}." if reachable else "."),
        f"Name one that is linked, or add to the protocol: links: {{{bare_name(names[0])}: "
        "{labs: [...], covariances: propagate}}",
    )
