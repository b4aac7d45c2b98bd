"""Linear maps between labelled values."""

from collections.abc import Sequence

import numpy as np

from kcreport.model.estimates import Array, Label


def incidence(first: Sequence[object], second: Sequence[object]) -> Array:
    """The matrix with 1 where first[i] equals second[j], and 0 elsewhere."""
    codes = {item: code for code, item in enumerate((*first, *second))}
    rows, columns = ([codes[item] for item in items] for items in (first, second))
    return np.equal.outer(rows, columns).astype(np.float64)


def averaging(labels: Sequence[Label], means: Sequence[Label]) -> Array:
    """The map that takes, for each of `means`, the mean of the values with that label."""
    members = incidence(means, labels)
    return np.asarray(members / members.sum(axis=1, keepdims=True))
