"""Templates and citations that a user wrote for an earlier release still work."""

from pathlib import Path

import pytest
import yaml
from typeset import LEFT_OUT, page_of, section_of, shipped_analysis, typesetter

from kcreport.model.prose import Prose
from kcreport.resources import RECIPES
from support import SHIPPED

FROZEN = Path(__file__).parent / "templates-1.1.0"
COPIED = {
    path.relative_to(FROZEN).as_posix(): Prose(path.name, path.read_text("utf-8"))
    for path in sorted(FROZEN.rglob("*.html"))
}
NAMES = {
    name: {(kind, each) for kind, names in kinds.items() for each in names.split()}
    for name, kinds in yaml.safe_load(FROZEN.with_name("names-1.1.0.yaml").read_bytes()).items()
}
ADDED_SINCE = {"example", "ratios", "flagged", "linked-flagged"}


def as_it_was(name):
    """A recipe that has changed since is frozen too."""
    frozen = Path(__file__).parent / "release-1.1.0" / name
    return shipped_analysis(frozen if frozen.is_dir() else name)


def test_they_lose_no_score():
    analysis = shipped_analysis("proficiency-test")
    assert contents(typesetter(analysis, templates=COPIED)) >= contents(typesetter(analysis))


def contents(setter):
    """With the table or figure `linked-en` counted once, since only the table is that old."""
    names = {name for kind, name in setter.outline.numbers if kind == "table"}
    figures = {name for kind, name in setter.outline.numbers if kind == "figure"} - {"linked-en"}
    return {("table", name) for name in names - ADDED_SINCE} | {("figure", f) for f in figures}


@pytest.mark.parametrize("name", [*RECIPES, *SHIPPED])
def test_together_they_place_all_that_they_did(name):
    analysis = as_it_was(name)
    setter = typesetter(analysis, templates=COPIED)
    assert contents(setter) >= contents(typesetter(analysis))
    assert set(setter.outline.numbers) >= NAMES.get(name, set())
    assert LEFT_OUT not in page_of(setter)


@pytest.mark.parametrize("name", ["bilateral", "resistance"])
def test_each_works_among_the_present_ones(name):
    analysis = shipped_analysis(name)
    expected = contents(typesetter(analysis))
    for file, template in COPIED.items():
        setter = typesetter(analysis, templates={file: template})
        assert contents(setter) >= expected, file
        assert LEFT_OUT not in page_of(setter), file


@pytest.mark.parametrize("name", NAMES)
def test_all_that_could_be_cited_still_can(name):
    citations = " ".join(f"[@{kind}:{each}]" for kind, each in sorted(NAMES[name]))
    setter = typesetter(as_it_was(name), prose={"comments": Prose("comments", citations)})
    assert set(setter.outline.numbers) >= NAMES[name]
    assert LEFT_OUT not in section_of(page_of(setter), "Comments")
