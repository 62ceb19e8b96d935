"""What the subcommands have in common: the formats of --out, the method's flags, progress and Dask."""

import argparse
import logging
import time
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager, suppress
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from joblib import parallel_config

from tsc.cli.console import Failure, importing, say
from tsc.core.settings import PARAMETERS, SWITCH, Parameter, Settings
from tsc.core.types import InputError, Progress
from tsc.export.table import to_csv, to_parquet

TABLE_WRITERS = {".csv": to_csv, ".parquet": to_parquet}


def check_extension(out: Path | None, extensions: Collection[str]) -> None:
    if out and out.suffix.lower() not in extensions:
        raise InputError(f"Cannot tell a format from {out}. End --out with {', '.join(extensions)}.")


def _value_of(parameter: Parameter) -> Callable[[str], object]:
    words = {"off" if word is None else word: word for word in parameter.words}

    def parse(text: str) -> object:
        if text in words:
            return words[text]
        if parameter.limits:
            with suppress(ValueError):
                return type(parameter.limits[0])(text)
        options = ["a number", *words] if parameter.limits else words
        raise argparse.ArgumentTypeError(f"give {' or '.join(options)}, not {text!r}")

    parse.__name__ = "|".join(["NUMBER", *words] if parameter.limits else words)
    return parse


def add_method_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("method", argument_default=argparse.SUPPRESS)
    group.add_argument("--paper", action="store_true", help="The algorithm as published; q is 5 unless given.")
    for name, parameter in PARAMETERS.items():
        if parameter.flag and parameter.words == SWITCH:
            group.add_argument(parameter.flag, dest=name, action="store_true", help=parameter.help)
        elif parameter.flag:
            parse = _value_of(parameter)
            group.add_argument(parameter.flag, dest=name, type=parse, metavar=parse.__name__, help=parameter.help)


def method_settings(arguments: argparse.Namespace, base: Settings) -> Settings:
    """`base` with whichever of the method's flags were given."""
    given = {field.name: getattr(arguments, field.name) for field in fields(base) if field.name in arguments}
    return replace(base.published() if "paper" in arguments else base, **given)


def progress_lines() -> Progress:
    """Report on standard error, about once a second, so that quick work prints nothing."""
    last = time.monotonic()

    def report(stage: str, done: float) -> None:
        nonlocal last
        if time.monotonic() - last >= 1:
            last = time.monotonic()
            say(f"{stage}… {done:.0%}")

    return report


def add_scheduler_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--scheduler", metavar="ADDRESS", help="spread the work over this Dask cluster")


@contextmanager
def on_scheduler(address: str | None) -> Iterator[Any]:
    """Send joblib's work to a Dask cluster, if there is one, and give its client."""
    if address is None:
        yield None
        return
    try:
        with importing():
            from distributed import Client, KilledWorker
    except ImportError:
        raise InputError('--scheduler needs Dask: pip install ".[dask]" in the project\'s folder.') from None
    # Dask logs a lost connection with tracebacks.
    for name in ("distributed.batched", "distributed.client"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
    try:
        client = Client(address, timeout=10)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {address} ({error}). Check the address.") from None
    with client, parallel_config(backend="dask"):
        try:
            _wait_for_a_worker(client, address)
            yield client
        except KilledWorker as error:
            raise Failure(
                "Dask gave up a task whose workers were killed. Give them more memory, or less data."
            ) from error
        except Exception as error:  # Which one it is depends on what Dask was doing.
            if client.status == "running":
                raise
            raise Failure(f"The Dask scheduler at {address} has gone. Start it, and run this again.") from error


def _wait_for_a_worker(client: Any, address: str) -> None:
    # A task, unlike a question, also makes an adaptive cluster start its workers.
    start, task = time.monotonic(), client.submit(int, pure=False)
    while not client.nthreads():
        say(f"Waiting for the first worker at {address}… {time.monotonic() - start:.0f} s (Ctrl-C stops)")
        with suppress(TimeoutError):
            task.result(timeout=5)
