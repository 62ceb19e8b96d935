"""The reader on the command line: its flags, its decisions and its errors."""

import argparse
import re
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from tsc.cli.console import say
from tsc.core.types import InputError
from tsc.data.dataset import Dataset, Decision
from tsc.data.readers import LIMITS, OPTIONS, Option, OptionError
from tsc.project import SUFFIX

FLAGS = {option.name: "--" + option.name.replace("_", "-") for option in OPTIONS + LIMITS}
#: Messages are written for the library, so they name keywords. These are the method's that have other flags.
_METHOD_FLAGS = {"n_clusters": "--clusters", "max_clusters": "--max-clusters", "random_state": "--seed"}


def add_reading_arguments(parser: argparse.ArgumentParser, options: tuple[Option, ...] = OPTIONS + LIMITS) -> None:
    group = parser.add_argument_group("reading FILE", "What is not given is decided from the file.")
    if options == OPTIONS + LIMITS:
        group.add_argument("--verbose", action="store_true", help="Also print the routine decisions about the file.")
    for option in options:
        group.add_argument(FLAGS[option.name], help=option.help, **_form(option))
        if option.name == "labels":
            group.add_argument(
                "--no-labels", dest="labels", action="store_const", const=False, help="Take no column as labels."
            )
            group.add_argument("--labels-file", type=Path, metavar="FILE", help="A second file with a label per point.")


def _form(option: Option) -> dict[str, Any]:
    forms: dict[str, dict[str, Any]] = {
        "choice": {"choices": option.choices, "metavar": "|".join(option.choices)},
        "text": {"metavar": "COLUMN" if option.name in ("labels", "text", "pivot") else "TEXT"},
        "model": {"nargs": "?", "const": True, "metavar": "MODEL"},
        "flag": {"action": argparse.BooleanOptionalAction},
        "count": {"type": int, "metavar": "N"},
        "columns": {"type": _pair, "action": "append", "metavar": "COLUMN=" + "|".join(option.choices)},
    }
    return forms[option.kind]


def _pair(text: str) -> tuple[str, str]:
    column, sign, role = text.rpartition("=")
    if not sign:
        raise argparse.ArgumentTypeError(f"give a column and its role or type, as in age=ignored, not {text!r}")
    return column, role


def given(arguments: argparse.Namespace, options: tuple[Option, ...]) -> dict[str, Any]:
    """Those of these keywords of `read_dataset` that the user's flags set."""
    values = {option.name: getattr(arguments, option.name) for option in options}
    return {
        name: dict(value) if isinstance(value, list) else value for name, value in values.items() if value is not None
    }


def recover_file(arguments: argparse.Namespace) -> None:
    """In `--embed FILE`, the parser takes the file for a model."""
    if isinstance(model := getattr(arguments, "embed", None), str) and not arguments.file and Path(model).is_file():
        arguments.file, arguments.embed = Path(model), True


def refuse_unused_flags(arguments: argparse.Namespace) -> None:
    unused = [FLAGS[name] for name in given(arguments, OPTIONS + LIMITS)]
    if arguments.labels_file:
        unused.append("--labels-file")
    if unused and arguments.file is None:
        raise InputError(f"{unused[0]} is for reading a file, and there is none. Give FILE.")
    unused = [flag for flag in unused if flag not in (FLAGS[limit.name] for limit in LIMITS)]
    if unused and arguments.file.suffix.lower() == SUFFIX:
        raise InputError(f"A project holds its data as it was read. Leave out {unused[0]}.")


def report_decisions(data: Dataset, verbose: bool) -> None:
    for decision in data.decisions:
        if decision.level == "notice" or (verbose and decision.level == "routine"):
            say(_line(decision))


def report_warnings(data: Dataset | None) -> None:
    """Call this last, so that they are seen."""
    for decision in data.decisions if data else ():
        if decision.level == "warning":
            say(f"Warning: {_line(decision)}")


def _line(decision: Decision) -> str:
    return printable(f"{decision.text} [{' '.join(filter(None, [FLAGS[decision.option], decision.suggestion]))}]")


def printable(text: str) -> str:
    """Text without the characters by which a file's names could steer a terminal or fake a line."""
    return "".join("?" if unicodedata.category(letter) in ("Cc", "Cf", "Cs") else letter for letter in text)


@contextmanager
def errors_with_flags() -> Iterator[None]:
    """Make messages safe to print, and end them with the flags for the keywords that they name."""
    try:
        yield
    except InputError as error:
        message, flags = str(error), FLAGS | _METHOD_FLAGS
        names = [error.option] if isinstance(error, OptionError) else []
        names += re.findall(r"\b[a-z]+_[a-z]+\b", message) + re.findall(r"\b(?:[Ss]et|with|or) (?=(\w+))", message)
        named = ", ".join(dict.fromkeys(flags[name] for name in names if name in flags))
        raise InputError(printable(f"{message} [{named}]" if named else message)) from error
