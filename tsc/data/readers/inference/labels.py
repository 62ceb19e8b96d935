"""Labels as a file spells them, turned into 0, 1, 2, … and −1."""

import unicodedata

import numpy as np
import pandas as pd

from tsc.core.types import OUTLIER, Ints
from tsc.data.readers.reading import Reading, listing
from tsc.wording import counted

UNLABELLED = "(no label)"


def encode(reading: Reading, labels: pd.Series) -> tuple[Ints, tuple[str, ...]]:
    """A code per point and a name per code. Classes are sorted as numbers, else as text."""
    positions, values = pd.factorize(labels, use_na_sentinel=not labels.hasnans)
    spelled = [label_text(value) for value in values]
    names = sorted(set(spelled), key=_order)
    marker = _outlier_label(reading, names)
    names = [name for name in names if name != marker]
    code_of = {name: code for code, name in enumerate(names)}
    codes = np.array([code_of.get(name, OUTLIER) for name in spelled], np.int64)[positions]
    if marker is not None:
        n_outliers = int((codes == OUTLIER).sum())
        reading.decide("outlier_label", f"Took {counted(n_outliers, 'point')} labelled {marker} as outliers.")
    elif "-1" in names:
        reading.decide("outlier_label", "Took -1 as a class like the others, and not as outliers.")
    if UNLABELLED in names:
        n_blank = int((codes == code_of[UNLABELLED]).sum())
        text = f"Made a class {UNLABELLED!r} of {counted(n_blank, 'point')} without a label."
        reading.decide("outlier_label", text, ["none", UNLABELLED])
    _report_lookalikes(reading, names)
    return codes, tuple(names)


def _report_lookalikes(reading: Reading, names: list[str]) -> None:
    """'A' and 'a' can be two classes or a slip, and only the user knows which."""
    seen: dict[str, str] = {}
    for name in names:
        other = seen.setdefault(name.casefold().rstrip(". "), name)
        if other != name:
            reading.decide("labels", f"Kept {other!r} and {name!r} as two classes. Mend one if it is a slip.")
            return


def label_text(value: object) -> str:
    """1 and 1.0 are one label, and so are the ways in which Unicode can write é."""
    if pd.isna(value):
        return UNLABELLED
    if isinstance(value, float | np.floating) and float(value).is_integer():
        return str(int(value))
    return unicodedata.normalize("NFKC", str(value)).strip() or UNLABELLED


def _order(name: str) -> tuple[float, str]:
    try:
        return np.nan_to_num(float(name)), name
    except ValueError:
        return np.inf, name


def _outlier_label(reading: Reading, names: list[str]) -> str | None:
    given = reading.options.outlier_label
    if given is None:
        # In −1 and +1, or on a scale such as −2 … 2, −1 is a class like any other.
        others = [name for name in names if name not in ("-1", UNLABELLED)]
        marks = "-1" in names and others not in ([], ["1"]) and all(name.isdecimal() for name in others)
        return "-1" if marks else None
    if given == "none":
        return None
    if given not in names:
        message = f"no point has the label {given!r}. Set outlier_label to 'none' or one of {listing(names)}."
        raise reading.ask("outlier_label", message, ["none", *names[:50]])
    return given
