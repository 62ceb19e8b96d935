"""The `tsc-explorer` command. Each subcommand is a module with `add_arguments` and `run`."""

import sys
from collections.abc import Sequence

from tsc.cli.console import INTERRUPTED, Failure, importing, say, spell_out_missing_letters


def main(argv: Sequence[str] | None = None) -> int:
    with importing():
        from tsc.cli.commands import run
        from tsc.core.types import InputError

    spell_out_missing_letters()
    try:
        run(list(sys.argv[1:] if argv is None else argv))
    except (InputError, Failure) as error:
        say(f"tsc-explorer: {error}")
        return 2 if isinstance(error, InputError) else 1
    except KeyboardInterrupt:
        return INTERRUPTED
    return 0
