"""Which points and laboratories of two comparisons are the same."""

import re

from kcreport.model.links import LinkedComparison
from kcreport.model.names import fold, listed, suggestion, tidy, unaccented
from kcreport.model.problems import Complaints, refusal
from kcreport.model.protocol import Participant, Point

_COUNTRIES = {
    spelling: spellings[0]
    for spellings in (
        ("united states", "usa", "us", "united states of america"),
        ("united kingdom", "uk", "great britain"),
        ("turkey", "turkiye"),
        ("russia", "russian federation"),
        ("czechia", "czech republic"),
        ("netherlands", "the netherlands"),
        ("brazil", "brasil"),
        ("korea", "south korea", "republic of korea"),
    )
    for spelling in spellings
}


def _conditions(point: Point) -> frozenset[tuple[str, str]]:
    """A point's conditions in a standard spelling, so that '120 V' equals '120.0V'.

    Letter case counts in a unit, and not in a word such as 'lead'.
    """

    def canonical(text: str) -> str:
        text = re.sub(r"\d+\.?\d*", lambda number: repr(float(number[0])), tidy(text))
        return re.sub("[A-Za-z]{3,}", lambda word: word[0].lower(), text).replace(" ", "")

    return frozenset((fold(key), canonical(value)) for key, value in point.conditions.items())


def match_points(here: LinkedComparison, parent: LinkedComparison, key: str) -> dict[str, str]:
    """Each point's match in the parent: by the map, by conditions, or by id if it has none."""
    settings, place = here.protocol.links[key], here.keys.place("links", key)
    theirs = parent.protocol.points
    by_conditions: dict[object, list[str]] = {}
    for name, point in theirs.items():
        by_conditions.setdefault(_conditions(point) or name, []).append(name)
    complaints, matched = Complaints(), {}
    for name, point in here.protocol.points.items():
        if settings.points:
            found = [settings.points[name]] if name in settings.points else []
        else:
            found = by_conditions.get(_conditions(point) or name, [])
        if len(found) > 1:
            cause = f"point '{name}' has the conditions of {listed(found)} in {parent.protocol.id}."
            complaints.add(place, cause, "Choose with points: {this: that}.")
        elif found and found[0] not in theirs:
            cause = f"{parent.protocol.id} has no point '{found[0]}'."
            complaints.add(place, cause, suggestion(found[0], theirs))
        elif found:
            matched[name] = found[0]
    complaints.raise_if_any()
    if not matched:
        example = next(iter(theirs.items()))
        raise refusal(
            place,
            f"no common point: no point of {here.protocol.id} has the same conditions as one of "
            f"{parent.protocol.id} (whose '{example[0]}' has {example[1].conditions or 'none'}).",
            "Give the points the same conditions, or pair them with points: {this: that}.",
        )
    return matched


def _same_country(first: Participant, second: Participant) -> bool | None:
    """True if the countries agree. None if one is missing, or if a code meets a name."""
    names = [unaccented(fold(entry.country)).replace(".", "") for entry in (first, second)]
    one, other = (_COUNTRIES.get(name, name) for name in names)
    if one and one == other:
        return True
    return False if one and other and (len(one) > 3) == (len(other) > 3) else None


def _namesakes(
    here: LinkedComparison, parent: LinkedComparison, lab: str
) -> list[tuple[str, bool | None]]:
    """The parent's laboratories that share a name, and whether each is known to be the same."""
    own = here.protocol.participants[lab]
    names = set(map(fold, (lab, *own.aliases)))
    found = []
    for other, theirs in parent.protocol.participants.items():
        if not names.isdisjoint(map(fold, (other, *theirs.aliases))):
            verdict = _same_country(own, theirs)
            if verdict is None and own.name and fold(own.name) == fold(theirs.name):
                verdict = True
            found.append((other, verdict))
    return found


def known_institutes(here: LinkedComparison, parent: LinkedComparison) -> dict[str, str]:
    """The laboratories known to be in both comparisons: by acronym, and country or full name."""
    return {
        lab: other
        for lab in here.protocol.participants
        for other, same in _namesakes(here, parent, lab)
        if same
    }


def linking_labs(here: LinkedComparison, parent: LinkedComparison, key: str) -> dict[str, str]:
    """The linking laboratories: those named, or else all namesakes not known to be different."""
    named, place = here.protocol.links[key].labs, here.keys.place("links", key, "labs")
    theirs = parent.protocol.participants
    complaints, matched = Complaints(), {}
    for lab in named or here.protocol.participants:
        namesakes = _namesakes(here, parent, lab)
        possible = [other for other, same in namesakes if same is not False]
        if (explicit := named.get(lab)) is not None:
            possible = [explicit] if explicit in theirs else []
        if len(possible) == 1:
            matched[lab] = possible[0]
        elif named and namesakes and explicit is None:
            other = namesakes[0][0]
            complaints.add(
                place,
                f"no common laboratory: {lab} ({here.protocol.participants[lab].country}) may not "
                f"be the {other} ({theirs[other].country}) of {parent.protocol.id}.",
                f"If they are one institute, say so with labs: {{{lab}: {other}}}.",
            )
        elif named:
            complaints.add(
                place,
                f"no common laboratory: {explicit or lab} is not in {parent.protocol.id}.",
                f"{suggestion(explicit or lab, theirs)} Map a renamed one with labs: {{{lab}: X}}.",
            )
    if len(set(matched.values())) < len(matched):
        complaints.add(place, "two linking laboratories are one in the parent.", "Keep one.")
    complaints.raise_if_any()
    if not matched:
        raise refusal(
            place,
            f"no common laboratory: none of {here.protocol.id} is in {parent.protocol.id}.",
            "Name the linking laboratories with labs: {name here: name in the parent}.",
        )
    return matched
