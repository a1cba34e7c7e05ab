"""The kinds of array that the supply is worked out with."""

from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Flags = NDArray[np.bool_]

_Columns = TypeVar("_Columns", bound=tuple[NDArray[Any], ...])


def rows_of(columns: _Columns, rows: Flags | Ints) -> _Columns:
    """Some rows of a named tuple whose fields are arrays of one length."""
    return type(columns)(*(column[rows] for column in columns))


def sums_by(groups: Ints, values: Floats | Flags, count: int) -> Floats:
    """The sum of the values in each of `count` groups."""
    return np.bincount(groups, values, count).astype(float, copy=False)
