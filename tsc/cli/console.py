"""Printing on consoles and pipes whose encoding lacks some of our letters, as cp1252 on Windows lacks σ."""

import codecs
import io
import sys

SPELLED = {"σ": "sigma", "ρ": "rho", "λ": "lambda", "√": "sqrt", "−": "-", "≤": "<=", "≥": ">=", "→": "->"}
SPELLED |= {"…": "...", "×": "x", "·": "*", "²": "^2", "₀": "0"}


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
