"""The command's streams and Ctrl-C. This loads before Ctrl-C is handled, so it imports nothing slow."""

import codecs
import io
import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from typing import Any, TextIO

#: Exit codes, as a shell gives them for these two signals.
INTERRUPTED, PIPE_CLOSED = 130, 141
#: For encodings that lack some of our letters, as cp1252 on Windows lacks σ.
SPELLED = {"σ": "sigma", "ρ": "rho", "λ": "lambda", "√": "sqrt", "−": "-", "≤": "<=", "≥": ">=", "→": "->"}
SPELLED |= {"…": "...", "×": "x", "·": "*", "²": "^2", "₀": "0"}


class Failure(Exception):
    """The command could not finish, through no fault of its input. The message names the cause and the remedy."""


def show(text: str) -> None:
    """Write a result to standard output, now."""
    try:
        _write(sys.stdout, text)
    except BrokenPipeError:  # The reader has seen enough, as `head` does.
        raise SystemExit(PIPE_CLOSED) from None
    except OSError as error:
        raise Failure(f"Cannot write to standard output: {error.strerror}. Send it to another place.") from None


def say(text: str) -> None:
    """Write a line to standard error. A note that cannot be written is no reason to lose the result."""
    with suppress(OSError):
        _write(sys.stderr, text + "\n")


def _write(stream: TextIO | None, text: str) -> None:
    if stream is None:  # The caller closed it.
        return
    try:
        if text:
            stream.write(text)
        stream.flush()
    except OSError:
        # Python would try the rest again on exit, and print that error itself.
        with open(os.devnull, "wb") as nowhere:  # noqa: PTH123
            os.dup2(nowhere.fileno(), stream.fileno())
        raise


@contextmanager
def on_ctrl_c(handler: Any) -> Iterator[None]:
    """Within this block, `handler` takes the place of KeyboardInterrupt."""
    usual = signal.default_int_handler
    if threading.current_thread() is not threading.main_thread() or signal.getsignal(signal.SIGINT) is not usual:
        yield
        return
    signal.signal(signal.SIGINT, handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, usual)


def importing() -> AbstractContextManager[None]:
    """Ctrl-C exits at once, since a library that is loading may swallow an exception or turn it into another."""
    return on_ctrl_c(lambda *_: os._exit(INTERRUPTED))


def spell_out_missing_letters() -> None:
    """From now on, what standard output or error cannot encode is spelled out, or else escaped."""
    codecs.register_error("tsc-spell", _spell)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="tsc-spell")


def _spell(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    letter = error.object[error.start]
    return SPELLED.get(letter) or letter.encode("ascii", "backslashreplace").decode(), error.start + 1
