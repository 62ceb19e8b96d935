"""Finding a settings file's selection and names again in the rows of a file."""

import base64
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from tsc.analysis.names import Name
from tsc.data.dataset import Dataset
from tsc.data.identity import digest_of, row_keys
from tsc.data.selection import in_rows, parse_rows, spell_rows


@dataclass(frozen=True)
class Identity:
    """What the row numbers of a settings file stood for."""

    digest: str
    #: In Base64, a bit for each point in the order of their keys: whether it is selected. Empty without a selection.
    selection: str
    #: For each name, the keys of its rows.
    anchors: tuple[tuple[str, ...], ...]


@dataclass(frozen=True)
class Match:
    #: The selection, or "" for all rows.
    rows: str
    names: tuple[Name, ...]
    warnings: tuple[str, ...]


def identify(file: Dataset, rows: str, names: Sequence[Name]) -> Identity:
    keys, numbers = row_keys(file), file.positions + 1
    bits = np.packbits(in_rows(numbers, rows)[np.argsort(keys, kind="stable")]).tobytes() if rows else b""
    anchors = tuple(tuple(keys[np.isin(numbers, name.rows)].tolist()) for name in names)
    return Identity(digest_of(keys), base64.b64encode(bits).decode(), anchors)


def match(file: Dataset, rows: str, names: tuple[Name, ...], identity: Identity | None) -> Match:
    """The saved selection and names as rows of this file."""
    if not rows and not names:
        return Match("", (), ())
    if identity is None:
        return Match(rows, names, _by_position(file, rows, names))
    keys, numbers, warnings = row_keys(file), file.positions + 1, []
    is_same = digest_of(keys) == identity.digest
    if identity.selection and not is_same:
        rows = ""
        warnings.append("The settings select rows of other data, so all rows are clustered.")
    elif identity.selection:
        bits = np.unpackbits(np.frombuffer(base64.b64decode(identity.selection), np.uint8), count=len(keys))
        rows = spell_rows(np.sort(numbers[np.argsort(keys, kind="stable")[bits == 1]]))
    first = pd.Series(numbers, keys).loc[lambda each: ~each.index.duplicated()]
    found = [
        replace(name, rows=tuple(sorted(first[first.index.isin(anchors)].tolist())))
        for name, anchors in zip(names, identity.anchors, strict=True)
    ]
    if lost := [f"“{name.text}”" for name in found if not name.rows]:
        warnings.append(f"The settings are for other data, and no row here bears {' or '.join(lost)}.")
    elif names and not is_same:
        warnings.append("The rows have changed since the settings were saved. Names follow those that are still there.")
    return Match(rows, tuple(name for name in found if name.rows), tuple(warnings))


def _by_position(file: Dataset, rows: str, names: Sequence[Name]) -> tuple[str, ...]:
    what = " and ".join(word for word, given in (("selection", rows), ("names", names)) if given)
    warning = (
        f"These settings hold only row numbers, so their {what} {'are' if names else 'is'} matched by position. "
        "That is right only for the same rows in the same order."
    )
    n_rows = file.X.shape[0] + file.n_left_out
    last = max([int(parse_rows(rows).max()) if rows else 0, *(name.rows[-1] for name in names)])
    return (warning, *([f"The settings refer to row {last:,}, and the data has {n_rows:,}."] if last > n_rows else []))
