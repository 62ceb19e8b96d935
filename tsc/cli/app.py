"""Serve the dashboard."""

import argparse
import os
from pathlib import Path

import tsc
from tsc.data.readers import read_dataset

#: How the dashboard learns of the file that its owner opened it on.
FILE_VARIABLE = "TSC_OPEN_FILE"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", nargs="?", type=Path, metavar="FILE", help="a data file that every visitor starts on")
    parser.add_argument("--port", type=int, help="the port (default: 8501, or the next free one)")
    parser.add_argument("--address", help="the address to listen on (default: localhost)")


def run(arguments: argparse.Namespace) -> None:
    from streamlit.web import cli

    if arguments.file:
        read_dataset(arguments.file)
        os.environ[FILE_VARIABLE] = str(arguments.file.resolve())
    package = Path(tsc.__file__).parent
    installed = package / "dashboard" / "app.py"
    script = installed if installed.exists() else package.parent / "app.py"
    flags = {"--server.port": arguments.port, "--server.address": arguments.address}
    cli.main(["run", str(script), *(f"{flag}={value}" for flag, value in flags.items() if value)])
