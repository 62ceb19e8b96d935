"""What every public function takes as a seed."""

from numbers import Integral
from typing import TypeAlias

import numpy as np

from tsc.core.types import InputError

Seed: TypeAlias = int | np.random.RandomState | np.random.Generator | None

_SPAN = 2**31 - 1


def whole_seed(seed: Seed, name: str = "random_state") -> int:
    """A whole number stays as it is. From a generator one is drawn, and for None from NumPy's global state."""
    if isinstance(seed, Integral) and int(seed) >= 0:
        return int(seed)
    if seed is None or isinstance(seed, np.random.RandomState):
        return int((seed or np.random).randint(_SPAN))
    return int(generator(seed, name).integers(_SPAN))


def generator(seed: Seed, name: str = "random_state") -> np.random.Generator:
    if seed is None or isinstance(seed, np.random.RandomState):
        seed = whole_seed(seed)
    try:
        return np.random.default_rng(seed)
    except (TypeError, ValueError):
        raise InputError(
            f"{name} is {seed!r}. Give a whole number from 0 up, a NumPy Generator or RandomState, or None."
        ) from None
