"""Labels as a file spells them, turned into 0, 1, 2, … and −1."""

import re
import unicodedata

import numpy as np
import pandas as pd
import pyarrow as pa

from tsc.core.truth import UNLABELLED
from tsc.core.types import OUTLIER, Ints
from tsc.data.dataset import BLANK
from tsc.data.readers.reading import Reading, listing
from tsc.data.schema.numerals import MISSING_WORDS, is_number, to_numbers
from tsc.wording import counted


def encode(reading: Reading, labels: pd.Series) -> tuple[Ints, tuple[str, ...]] | tuple[None, None]:
    """A code per point and a name per code, unless all are blank. Classes are sorted as numbers, else as text."""
    positions, spelled = _spellings(labels)
    names = sorted(set(spelled), key=_order)
    marker = _outlier_label(reading, names)
    names = [name for name in names if name not in (marker, BLANK)]
    code_of = {BLANK: UNLABELLED} | {marker: OUTLIER} | {name: code for code, name in enumerate(names)}
    codes = np.array([code_of[name] for name in spelled], np.int64)[positions]
    if marker is not None:
        n_outliers = int((codes == OUTLIER).sum())
        reading.decide("outlier_label", f"Took {counted(n_outliers, 'point')} labelled {marker} as outliers.")
    elif "-1" in names:
        reading.decide("outlier_label", "Took -1 as a class like the others, and not as outliers.")
    if n_blank := int((codes == UNLABELLED).sum()):
        text = f"Left {counted(n_blank, 'point')} without a label out of the scores."
        reading.decide("outlier_label", text, ["none", BLANK])
    _report_lookalikes(reading, names)
    return (codes, tuple(names)) if n_blank < len(codes) else (None, None)


def _report_lookalikes(reading: Reading, names: list[str]) -> None:
    """'A' and 'a' can be two classes or a slip, and only the user knows which."""
    seen: dict[str, str] = {}
    for name in names:
        other = seen.setdefault(name.casefold().rstrip(". "), name)
        if other != name:
            reading.decide("labels", f"Kept {other!r} and {name!r} as two classes. Mend one if it is a slip.")
            return


def label_texts(labels: pd.Series) -> pd.Series:
    """Each label or name in the spelling by which it is matched."""
    positions, spelled = _spellings(labels)
    return pd.Series(np.array(spelled, object)[positions], labels.index)


def _spellings(labels: pd.Series) -> tuple[Ints, list[str]]:
    """The different labels, and each point's position among them.

    Among numbers, NA is no label. Among whole numbers, 1, +1 and 1.0 are one label; but 1.10 is not 1.1, nor 01 1.
    """
    positions, values = pd.factorize(labels, use_na_sentinel=not labels.hasnans)
    spelled = [_text(value) for value in values]
    filled = [text for text in spelled if text != BLANK and text.lower() not in MISSING_WORDS]
    if not filled or not all(map(is_number, filled)):
        return positions, spelled
    numbers = to_numbers(pa.array([text.removesuffix(",0") for text in filled]), ".")
    are_whole = (np.abs(numbers) < 1e15).all() and (numbers % 1 == 0).all()
    are_plain = are_whole and not any(re.match("0[0-9]|.*%", text) for text in filled)
    names = dict(zip(filled, (str(int(each)) for each in numbers) if are_plain else filled, strict=True))
    return positions, [names.get(text, BLANK) for text in spelled]


def _text(value: object) -> str:
    """The ways in which Unicode can write é are one label."""
    if pd.isna(value):
        return BLANK
    if isinstance(value, float | np.floating) and float(value).is_integer():
        return str(int(value))
    return unicodedata.normalize("NFKC", str(value)).strip() or BLANK


def _order(name: str) -> tuple[float, str]:
    try:
        return float(np.nan_to_num(float(name))), name
    except ValueError:
        return np.inf, name


def _outlier_label(reading: Reading, names: list[str]) -> str | None:
    given = reading.options.outlier_label
    if given is None:
        # In −1 and +1, or on a scale such as −2 … 2, −1 is a class like any other.
        others = [name for name in names if name not in ("-1", BLANK)]
        marks = "-1" in names and others not in ([], ["1"]) and all(name.isdecimal() for name in others)
        return "-1" if marks else None
    if given == "none":
        return None
    if given not in names and is_number(given):  # 2.5 finds 2.50.
        given = next((name for name in names if _order(name.replace(",", "."))[0] == _order(given)[0] < np.inf), given)
    if given not in names:
        message = f"no point has the label {given!r}. Set outlier_label to 'none' or one of {listing(names)}."
        raise reading.ask("outlier_label", message, ["none", *names[:50]])
    return given
