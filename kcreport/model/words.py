"""What a report calls things, which depends on the kind of comparison."""

from kcreport.model.frozen import frozen

STAGES = ("draft-a", "draft-b", "final")
KINDS = {
    "key": "key comparison",
    "supplementary": "supplementary comparison",
    "pilot-study": "pilot study",
    "proficiency-test": "proficiency test",
}


@frozen(kw_only=True)
class Words:
    kind: str
    doe: str
    does: str
    loop: str
    pilot: str
    monitor: str
    reference: str
    standard: str
    first_stage: str
    second_stage: str

    def stage(self, name: str) -> str:
        return dict(
            zip(STAGES, (self.first_stage, self.second_stage, "Final report"), strict=True)
        )[name]


def words(kind: str, loop: str, has_monitors: bool) -> Words:
    proficiency = kind == "proficiency-test"
    pilot = "coordinator" if proficiency else "pilot"
    return Words(
        kind=KINDS[kind],
        doe="deviation" if proficiency else "degree of equivalence",
        does="deviations" if proficiency else "degrees of equivalence",
        first_stage="Preliminary report" if proficiency else "Draft A",
        second_stage="Draft report" if proficiency else "Draft B",
        standard="test item" if proficiency else "travelling standard",
        loop=loop,
        pilot=pilot,
        reference="assigned value" if proficiency else "reference value",
        monitor="monitoring laboratory" if has_monitors else pilot,
    )


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]
