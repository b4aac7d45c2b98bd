"""The manual's commands and examples, run in the order of each page.

A block marked `file=NAME` is saved under that name; `sh` and `python` blocks are run.
"""

import os
import re
import shlex
import typing
from pathlib import Path

import pytest
import typer
import yaml
from pydantic import BaseModel

from kcreport.analysis.estimators import ESTIMATORS
from kcreport.cli.app import app
from kcreport.model.printed import VerifyPlan
from kcreport.model.protocol import Protocol
from kcreport.report.documents.names import NAMES
from support import ROOT, run

PAGES = {
    path: path.read_text("utf-8") for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
}
MANUAL = "\n".join(PAGES.values())
BLOCK = re.compile(r"(?ms)^```(\w+)(?: file=(\S+))?\n(.*?)^```")


def shell(line):
    program, *arguments = shlex.split(line)
    if program == "cd":
        os.chdir(*arguments)
    elif program == "rm":
        for path in [path for pattern in arguments for path in Path().glob(pattern)]:
            path.unlink()
    else:
        assert program == "kcreport"
        outcome = run(*arguments)
        # Every example of diff has changes to show.
        expected = 1 if arguments[0] == "diff" else 0
        assert outcome.exit_code == expected, f"{line}\n{outcome.output}"


@pytest.mark.parametrize("page", [p for p in PAGES if BLOCK.search(PAGES[p])], ids=lambda p: p.name)
def test_examples(page):
    for language, file, text in BLOCK.findall(PAGES[page]):
        if file:
            Path(file).parent.mkdir(parents=True, exist_ok=True)
            Path(file).write_text(text, "utf-8")
        elif language == "sh":
            for line in text.splitlines():
                shell(line)
        elif language == "python":
            exec(text, {})
        elif language == "yaml":
            tree = yaml.load(text, yaml.BaseLoader)
            least = {"id": "X", "participants": ["A"], "points": ["p"], "submissions": "s"}
            assert VerifyPlan(**tree) if "tables" in tree else Protocol(**least, **tree)


def test_links_between_pages():
    for page, text in PAGES.items():
        for target, anchor in re.findall(r"(?<!Caption)\]\(([\w./-]*)#?([\w-]*)\)", text):
            path = (page.parent / target).resolve() if target else page
            assert path.exists(), target
            headings = re.findall(r"(?m)^#+ (.*)", PAGES.get(path, ""))
            assert not anchor or anchor in [
                re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings
            ]


def keys_of(annotation):
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        for name, field in annotation.model_fields.items():
            yield name
            yield from keys_of(field.annotation)
    for argument in typing.get_args(annotation):
        yield from keys_of(argument)


def test_every_key_command_and_estimator_is_in_the_manual():
    commands = typer.main.get_command(app).commands
    for name in {*keys_of(Protocol), *commands, *ESTIMATORS}:
        assert re.search(rf"[`{{ ]{name}[`: ]", MANUAL), name
    assert all(name in "".join(run("analyse", "--help").stdout.split()) for name in ESTIMATORS)


def test_every_template_and_part_of_a_report_is_in_the_manual():
    page, folder = PAGES[ROOT / "docs/reports.md"], ROOT / "templates"
    files = [path for path in [*folder.glob("*"), *folder.glob("sections/*")] if path.is_file()]
    files.remove(folder / "results.schema.json")  # It is no part of a report.
    lists = {
        "The templates": [path.relative_to(folder).as_posix() for path in files],
        "Sections": NAMES["section"],
        "Tables": NAMES["table"],
        "Figures by name": NAMES["figure"],
    }
    for heading, names in lists.items():
        text = page.split(f"\n### {heading}\n")[1].split("\n#")[0]
        assert [name for name in names if f"`{name}`" not in text] == [], heading
