"""Reports as HTML, with nothing drawn and no file written."""

import html
import re
from functools import cache

import kcreport
from kcreport.analysis.evaluation import evaluate
from kcreport.analysis.reviews.example import worked_example
from kcreport.model.prose import Additions
from kcreport.report.documents.contents import comparison_report
from kcreport.report.documents.html import Typesetter
from kcreport.report.outcome import published_first
from kcreport.report.records import all_records
from kcreport.resources import RECIPES, shipped
from kcreport.workflow.drafts import Draft
from kcreport.workflow.linking import all_links

LEFT_OUT = "a part that is left out"


def analysis_of(protocol):
    evaluation = evaluate(kcreport.load(protocol))
    links = all_links(evaluation).found
    example = worked_example(evaluation, next(iter(published_first(links)), None))
    return evaluation, links, all_records(evaluation, links), example


@cache
def shipped_analysis(name):
    """Of a recipe or of a shipped comparison."""
    recipe = shipped("templates") / "init" / name / "protocol.yaml"
    return analysis_of(recipe if name in RECIPES else name)


def typesetter(analysis, scenarios=(), **additions):
    evaluation, links, records, example = analysis
    document = comparison_report(evaluation, links, "final", records, scenarios, example)
    comparison = evaluation.comparison
    draft = Draft(comparison, evaluation, links, "final", records, comparison.checksums, document)
    return Typesetter(draft.with_additions(Additions(**additions)))


def page_of(setter):
    return setter.html([b'<svg width="10"/>'] * len(setter.plan.drawings))


@cache
def shipped_page(name):
    return page_of(typesetter(shipped_analysis(name)))


def words_of(markup):
    """A subscript follows an underscore, except in En."""
    markup = re.sub(r"(?s)<style.*?</style>", "", markup).replace("<sub>n<", "n<")
    markup = re.sub(r"</(p|li|t[dh]|h\d)>|<br>", " ", markup.replace("<sub>", "_"))
    return " ".join(html.unescape(re.sub(r"<[^>]*>", "", markup)).split())


def section_of(page, title):
    """The words under a heading, up to the next one."""
    (found,) = re.findall(rf"(?s)<h[23] [^>]*>(?:[^<]*\u2002)?{title}</h[23]>(.*?)<h[23] ", page)
    return words_of(found)
