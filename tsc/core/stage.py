"""How a stage is run: who hears of its progress, and what wraps it."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial, wraps
from typing import Any, ParamSpec, TypeAlias, TypeVar

from tsc.core.types import Progress, silent

Arguments = ParamSpec("Arguments")
Value = TypeVar("Value")

#: Gets a stage bound to its arguments, and returns its result: from a cache, say, or from another process.
Wrapper: TypeAlias = Callable[["partial[Any]"], Any]

_context: ContextVar[tuple[Progress, Wrapper | None]] = ContextVar("context", default=(silent, None))
_slow: set[Callable[..., Any]] = set()


@contextmanager
def running(progress: Progress = silent, wrapper: Wrapper | None = None) -> Iterator[None]:
    """Within this block and thread, stages report to `progress` and are called through `wrapper`."""
    token = _context.set((progress, wrapper))
    try:
        yield
    finally:
        _context.reset(token)


def report(activity: str, done: float = 0.0) -> None:
    """Tell the caller what share of an activity is done. This raises if the caller has abandoned the work."""
    _context.get()[0](activity, done)


def stage(function: Callable[Arguments, Value]) -> Callable[Arguments, Value]:
    """Mark a function whose result depends on its arguments alone, and is worth keeping."""

    @wraps(function)
    def call(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Value:
        progress, wrapper = _context.get()
        if wrapper is None:
            return function(*arguments, **keywords)
        # Stages inside this one are part of it, and run unwrapped.
        with running(progress):
            return wrapper(partial(call, *arguments, **keywords))

    return call


def slow_stage(function: Callable[Arguments, Value]) -> Callable[Arguments, Value]:
    """Mark a stage that, even on small data, takes longer than the way to another process and back."""
    _slow.add(marked := stage(function))
    return marked


def is_slow(work: "partial[Any]") -> bool:
    """Whether what a wrapper was given is a slow stage."""
    return work.func in _slow
