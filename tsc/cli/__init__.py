"""The `tsc-explorer` command. Each subcommand is a module with `add_arguments` and `run`."""

import argparse
import sys
from collections.abc import Sequence
from importlib.metadata import version

from tsc.cli import app, cluster, sweep
from tsc.cli.reading import recover_file
from tsc.core.types import InputError

COMMANDS = {"app": app, "cluster": cluster, "sweep": sweep}


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        "tsc-explorer",
        description="Thresholding-based subspace clustering. Without a command, the dashboard.",
    )
    parser.add_argument("--version", action="version", version=version("tsc-explorer"))
    commands = parser.add_subparsers(metavar="COMMAND")
    for name, module in COMMANDS.items():
        command = commands.add_parser(name, help=module.__doc__, description=module.__doc__, allow_abbrev=False)
        module.add_arguments(command)
        command.set_defaults(run=module.run)
    arguments = parser.parse_args(list(sys.argv[1:] if argv is None else argv) or ["app"])
    recover_file(arguments)
    try:
        arguments.run(arguments)
    except InputError as error:
        print(f"tsc-explorer: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    return 0
