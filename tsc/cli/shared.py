"""What the subcommands have in common: the method's flags, progress and Dask."""

import argparse
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import fields, replace

from joblib import parallel_config

from tsc.core.settings import CHOICES, Settings
from tsc.core.types import InputError, Progress


def _number_or(kind: Callable[[str], float], **words: str | None) -> Callable[[str], object]:
    def parse(text: str) -> object:
        try:
            return words[text] if text in words else kind(text)
        except ValueError:
            raise argparse.ArgumentTypeError(f"give a number or {' or '.join(words)}, not {text!r}") from None

    return parse


def add_method_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("method", argument_default=argparse.SUPPRESS)
    count, value = _number_or(int, auto="auto"), _number_or(float, auto="auto", off=None)
    group.add_argument("--clusters", dest="n_clusters", type=count, metavar="L", help="a number, or auto")
    group.add_argument("--q", type=count, help="neighbours per point: a number, or auto")
    group.add_argument("--c", type=value, help="the outlier constant: a number, auto or off (the default)")
    group.add_argument("--paper", action="store_true", help="the algorithm as published; q is 5 unless given")
    group.add_argument("--max-clusters", type=int, metavar="L", help="a cap on an automatic number of clusters")
    group.add_argument("--whitening", type=value, metavar="RIDGE", help="a number, auto or off")
    group.add_argument("--columns", choices=CHOICES["columns"][1:], help="for tables in mixed units")
    group.add_argument("--affine", action="store_true", help="let subspaces miss the origin")
    group.add_argument("--search", choices=CHOICES["search"], help="how neighbours are found")
    group.add_argument("--seed", dest="random_state", type=int, metavar="SEED", help="the seed (default: 0)")


def method_settings(arguments: argparse.Namespace, base: Settings) -> Settings:
    """`base` with whichever of the method's flags were given."""
    given = {field.name: getattr(arguments, field.name) for field in fields(base) if field.name in arguments}
    return replace(base.published() if "paper" in arguments else base, **given)


def say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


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
def on_scheduler(address: str | None) -> Iterator[None]:
    """Send joblib's work to a Dask cluster, if there is one."""
    if address is None:
        yield
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError('--scheduler needs Dask: pip install ".[dask]" in the project\'s folder.') from None
    try:
        client = Client(address, timeout=10)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {address} ({error}). Check the address.") from None
    with client, parallel_config(backend="dask"):
        yield
