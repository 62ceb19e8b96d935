"""Serve the dashboard."""

import argparse
import json
import os
from pathlib import Path

import tsc
from tsc.cli.console import importing, show
from tsc.cli.reading import (
    add_reading_arguments,
    errors_with_flags,
    given,
    refuse_unused_flags,
    report_decisions,
    report_warnings,
)
from tsc.data.readers import LIMITS, OPTIONS, upload_limit


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", nargs="?", type=Path, metavar="FILE", help="the data or project that visitors start on")
    parser.add_argument("--port", type=int, help="the port (default: 8501, or the next free one)")
    parser.add_argument("--address", help="the address to listen on (default: localhost)")
    add_reading_arguments(parser)


@errors_with_flags()
def run(arguments: argparse.Namespace) -> None:
    with importing():
        from streamlit.web import cli

        from tsc.ui.state.files import FILE_VARIABLE, OPTIONS_VARIABLE, OpenFile, served_file

    refuse_unused_flags(arguments)
    if arguments.file:
        labels = {"labels_file": str(arguments.labels_file)} if arguments.labels_file else {}
        os.environ[FILE_VARIABLE] = str(arguments.file)
        os.environ[OPTIONS_VARIABLE] = json.dumps(given(arguments, OPTIONS + LIMITS) | labels)
    # What is wrong should stop the command, and not greet each visitor. The server reuses this read.
    upload_limit()
    if isinstance(file := served_file(), OpenFile):
        report_decisions(file.data, arguments.verbose)
        report_warnings(file.data)
    package = Path(tsc.__file__).parent
    installed = package / "dashboard" / "app.py"
    script = installed if installed.exists() else package.parent / "app.py"
    flags = {"--server.port": arguments.port, "--server.address": arguments.address}
    # Streamlit would meet an output that cannot be written with a traceback.
    show("Starting the dashboard…\n")
    cli.main(["run", str(script), *(f"{flag}={value}" for flag, value in flags.items() if value)])
