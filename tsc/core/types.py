"""Names shared by every stage."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.floating[Any]]
Ints: TypeAlias = NDArray[np.integer[Any]]
Bools: TypeAlias = NDArray[np.bool_]
#: A SciPy CSR array. SciPy ships no type information.
Sparse: TypeAlias = Any
#: A point per row, dense or CSR.
Matrix: TypeAlias = Any
#: Called with the running stage and the share of it that is done. Raising from it abandons the work.
Progress: TypeAlias = Callable[[str, float], None]

OUTLIER = -1


class InputError(ValueError):
    """Data or settings that cannot be used. The message names the cause and the remedy.

    It is a `ValueError`.

    Examples
    --------
    >>> from tsc import InputError, make_subspaces
    >>> try:
    ...     make_subspaces(n_subspaces=0)
    ... except InputError as error:
    ...     print(error)
    n_subspaces is 0. Give a whole number from 1 up.
    """


class SettingError(InputError):
    """A setting that these points rule out. `remedy` has the changes to `Settings` that would do."""

    def __init__(self, message: str, **remedy: Any) -> None:
        super().__init__(message)
        self.remedy = remedy


def silent(stage: str, done: float) -> None:
    """The progress callback of callers that want none."""
