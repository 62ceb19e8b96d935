"""The `tsc-explorer` command. Each subcommand is a module with `add_arguments` and `run`."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

import tsc
from tsc.cli import app, cluster, sweep
from tsc.cli.console import spell_out_missing_letters
from tsc.cli.reading import recover_file
from tsc.core.types import InputError

COMMANDS = {"app": app, "cluster": cluster, "sweep": sweep}
OWN_FLAGS = ("--help", "--version")


def main(argv: Sequence[str] | None = None) -> int:
    spell_out_missing_letters()
    parser = argparse.ArgumentParser(
        "tsc-explorer",
        usage="%(prog)s [FILE] [--port PORT] [more flags of app]\n       %(prog)s COMMAND ...",
        description="Thresholding-based subspace clustering. Without a command, the dashboard is served.",
    )
    parser.add_argument("--version", action="version", version=tsc.__version__)
    commands = parser.add_subparsers(prog="tsc-explorer", metavar="COMMAND")
    for name, module in COMMANDS.items():
        command = commands.add_parser(name, help=module.__doc__, description=module.__doc__, allow_abbrev=False)
        module.add_arguments(command)
        command.set_defaults(run=module.run)
    arguments = parser.parse_args(_with_command(list(sys.argv[1:] if argv is None else argv)))
    recover_file(arguments)
    try:
        arguments.run(arguments)
    except InputError as error:
        print(f"tsc-explorer: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    return 0


def _with_command(words: list[str]) -> list[str]:
    """A flag or a file in the place of the command is for `app`. Any other word is more likely a misspelt command."""
    if not words:
        return ["app"]
    first = words[0]
    if first in COMMANDS or first == "-h" or (len(first) > 2 and any(flag.startswith(first) for flag in OWN_FLAGS)):
        return words
    return ["app", *words] if not first.isalpha() or Path(first).exists() else words
