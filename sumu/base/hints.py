"""Type aliases. Imported only by type checkers: `typing` and numpy would slow every start."""

import os
from array import array
from collections.abc import Callable, Iterable
from datetime import timedelta
from typing import IO, Any, Protocol

import numpy as np
from numpy.typing import NDArray

Item = int | str
Itemsets = tuple[tuple[Item, ...], ...]


class HasItemsets(Protocol):
    @property
    def itemsets(self) -> Itemsets: ...


PatternLike = HasItemsets | str | Iterable[Item | Iterable[Item]]
Threshold = int | float | str
Duration = str | float | timedelta

FilePath = str | os.PathLike[str]
File = FilePath | IO[bytes]
Write = Callable[[bytes], object]

Array = NDArray[Any]
Doubles = array[float] | NDArray[np.float64]  # contiguous, for the compiled modules
Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

# A pattern's place in a ranking: the figure that it is ranked by, and the one that breaks a tie.
Rank = tuple[float, float]
# Further columns by name: arrays of int64 ("q") or float64 ("d"), or a `ListColumn`.
Columns = dict[str, Any]
# A pattern's steps, and the steps that extend it (None for all): a set of subtrees.
Branch = tuple[tuple[int, ...], tuple[int, ...] | None]
