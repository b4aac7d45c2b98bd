"""The classes of `frozen` must behave as the standard library's frozen dataclasses do."""

import pickle
from dataclasses import dataclass, field, replace

import pytest

from kcreport.model.frozen import frozen


@frozen(slots=True)
class Reading:
    value: float
    comment: str = field(default="", compare=False)


@pytest.mark.parametrize("eq", [True, False])
def test_equality_hashes_and_text_are_those_of_a_dataclass(eq):
    def behaviour(decorator):
        @decorator
        class Value:
            x: float
            note: str = field(default="", compare=False)

        @decorator
        class Corrected(Value):
            pass

        values = [Value(1.0), Value(1.0, "late"), Value(2.0), Corrected(1.0), 1.0]
        equal = [[a == b for a in values] for b in values]
        return equal, len(set(values)), [repr(value) for value in values]

    assert behaviour(frozen(eq=eq)) == behaviour(dataclass(frozen=True, eq=eq))


def test_a_value_can_be_copied_with_a_change_and_sent_to_a_worker():
    changed = replace(Reading(1.0, "first"), value=2.0)
    received = pickle.loads(pickle.dumps(changed))
    assert (received.value, received.comment) == (2.0, "first")
