"""A cache bounded in bytes, for results that are read but never changed.

Streamlit's own caches copy what they hold or bound only the number of entries, and the stages' results range
from bytes to gigabytes and share their arrays.
"""

import threading
from collections import Counter, OrderedDict
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, is_dataclass
from typing import Any, TypeVar
from weakref import WeakValueDictionary

import numpy as np
from scipy import sparse

Value = TypeVar("Value")

#: What an entry costs beyond its arrays, so that small ones cannot pile up without end.
OVERHEAD = 10_000


class Store:
    """Keeps the most recently used values. Users who ask for the same one at once share one computation."""

    def __init__(self, max_bytes: int) -> None:
        self.max_bytes = max_bytes
        self.n_bytes = 0
        self._entries: OrderedDict[Hashable, tuple[Any, dict[int, int]]] = OrderedDict()
        self._holders: Counter[int] = Counter()
        self._lock = threading.Lock()
        self._computing: WeakValueDictionary[Hashable, Any] = WeakValueDictionary()

    def get(self, key: Hashable, compute: Callable[[], Value]) -> Value:
        with self._lock:
            turn = self._computing.setdefault(key, threading.RLock())
        with turn:
            if (value := self.peek(key)) is None:
                value = compute()
                self._add(key, value)
            return value

    def peek(self, key: Hashable) -> Any:
        """The value under this key, or None. It never waits for a computation."""
        with self._lock:
            if key not in self._entries:
                return None
            self._entries.move_to_end(key)
            return self._entries[key][0]

    def _add(self, key: Hashable, value: Any) -> None:
        held = dict(buffers(value))
        with self._lock:
            self._entries[key] = value, held
            self.n_bytes += OVERHEAD + sum(size for name, size in held.items() if name not in self._holders)
            self._holders.update(held.keys())
            while self.n_bytes > self.max_bytes and len(self._entries) > 1:
                self.n_bytes -= OVERHEAD
                for name, size in self._entries.popitem(last=False)[1][1].items():
                    self._holders[name] -= 1
                    if not self._holders[name]:
                        del self._holders[name]
                        self.n_bytes -= size


@dataclass(frozen=True)
class DatasetCache:
    """The part of a store that belongs to one dataset."""

    store: Store
    digest: str

    def get(self, key: Hashable, compute: Callable[[], Value]) -> Value:
        return self.store.get((self.digest, key), compute)

    def peek(self, key: Hashable) -> Any:
        return self.store.peek((self.digest, key))


def buffers(value: Any) -> Iterator[tuple[int, int]]:
    """The identity and size of each block of memory that a value keeps alive."""
    if isinstance(value, np.ndarray):
        owner = value.base if isinstance(value.base, np.ndarray) else value
        yield id(owner), owner.nbytes
    elif isinstance(value, str | bytes):
        yield id(value), len(value)
    elif sparse.issparse(value) or is_dataclass(value):
        yield from buffers(list(vars(value).values()))
    elif isinstance(value, dict):
        yield from buffers(list(value.values()))
    elif isinstance(value, list | tuple):
        for item in value:
            yield from buffers(item)
