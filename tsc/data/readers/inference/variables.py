"""What the other arrays of a file say about its points: their labels and names, and the names of the features."""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import sparse

from tsc.core.numerics.rows import dense
from tsc.core.types import InputError, Ints, Matrix
from tsc.data.dataset import STRINGS, Role
from tsc.data.readers.content import Variable
from tsc.data.readers.inference.raw_points import Points
from tsc.data.readers.reading import Reading, listing
from tsc.data.schema.names import label_rank, words

SPLITS = frozenset(("train", "test", "val", "valid", "validation"))
#: Vectors that spell out the classes 0, 1, 2, …, and so name neither points nor features.
CLASS_LISTS = ("target names", "class names", "label names", "classes")
_FEATURES = re.compile("(?i)fea|col|var|gene")


def find_labels(
    reading: Reading, variables: Mapping[str, Variable], data_name: str, lengths: tuple[int, ...]
) -> pd.Series | None:
    if reading.n_labels is not None or (len(variables) == 1 and not reading.options.labels):
        return None
    vectors = [name for name, each in variables.items() if each.n_axes == 1 and each.size]
    fitting = [name for name in vectors if variables[name].size in lengths]
    name = reading.options.labels
    if name is None:
        # y_test does not belong to x_train, even where it is as long.
        own = [each for each in fitting if not _split(data_name) or _split(each) <= _split(data_name)]
        own.sort(key=lambda each: (_group(each) != _group(data_name), each))
        name = _likeliest_labels({name: variables[name] for name in own}) or False
    elif name is not False and name not in vectors:
        remedy = f"Set labels to one of {listing(vectors)}." if vectors else "Give labels in a second file."
        raise reading.ask("labels", f"it has no vector {name!r}. {remedy}", vectors)
    text = f"Took the labels from {name!r}." if name else "Took no variable as labels."
    if not name and vectors and not fitting:
        text += f" The length of {listing(vectors)} matches neither the rows nor the columns."
    (reading.decide if vectors else reading.note)("labels", text, fitting)
    return load_vector(name, variables[name]) if name else None


def _likeliest_labels(vectors: Mapping[str, Variable]) -> str | None:
    ranks = {name: rank for name in vectors if (rank := _rank(name)) is not None}
    for name in sorted(ranks, key=ranks.__getitem__):
        if _is_discrete(load_vector(name, vectors[name])):
            return name
    # A vector without a telling name may as well be weights or times.
    classes = [name for name, each in vectors.items() if each.is_numeric and repeats(load_vector(name, each))]
    return classes[0] if len(classes) == 1 else None


def _rank(name: str) -> int | None:
    is_y = set(words(stem(name)).split()) - SPLITS == {"y"}
    return label_rank("label" if is_y else stem(name))


def _group(name: str) -> list[str]:
    return re.split("[./]", name)[:-1]


def _split(name: str) -> frozenset[str]:
    return SPLITS.intersection(words(name).split())


def with_one_hot_labels(reading: Reading, variables: Mapping[str, Variable]) -> dict[str, Variable]:
    """The variables, with each one-hot matrix of labels as a vector."""
    found = dict(variables)
    if not reading.holds_labels and sum(each.n_axes > 1 for each in variables.values()) < 2:
        return found  # A file's only matrix is its points.
    for name, each in variables.items():
        is_labels = reading.holds_labels or name == reading.options.labels or _rank(name) is not None
        is_matrix = each.is_numeric and len(each.shape) == each.n_axes == 2 and 0 < each.size <= reading.max_values
        if is_labels and is_matrix and name != reading.options.variable:
            with suppress(InputError):  # It is reported if it is needed.
                if (classes := _marked_classes(each.load())) is not None:
                    found[name] = Variable.of(classes)
    return found


def with_names(reading: Reading, points: Points, variables: Mapping[str, Variable]) -> Points:
    """Text with an entry for each point annotates them, and text with one for each feature names those."""
    (n_points, n_features), labels = points.X.shape, points.labels
    own = {name: each for name, each in variables.items() if labels is None or name != labels.name}
    columns = []
    for texts in _texts(reading, own, (n_points, n_features)):
        # In a square matrix, only the name tells which are meant.
        if len(texts) != n_features or (n_points == n_features and not _FEATURES.search(str(texts.name))):
            columns.append(texts)
        elif points.feature_names is None and texts.nunique() > n_features / 2:
            points = replace(points, feature_names=texts.tolist())
            reading.note("variable", f"Took the names of the features from {texts.name!r}.")
    if not columns or (labels is not None and len(labels) != n_points):
        return points
    added: list[tuple[pd.Series, Role]] = [] if labels is None else [(labels.rename("label"), "label")]
    added += [(cells, "name" if cells.is_unique else "ignored") for cells in columns]
    return points.joined(added)


def _texts(reading: Reading, variables: Mapping[str, Variable], lengths: tuple[int, int]) -> Iterator[pd.Series]:
    for name, each in variables.items():
        if each.is_numeric or each.n_axes != 1 or each.size not in lengths or words(stem(name)) in CLASS_LISTS:
            continue
        try:
            values = each.load()
        except InputError as error:  # The points do not need names, which are often pickled.
            reading.decide("variable", f"Did not read {name!r}: {str(error).removeprefix(f'{reading.name}: ')}")
            continue
        if values.dtype.kind in "OSU":
            yield load_vector(name, Variable.of(values)).str.rstrip()  # MATLAB pads its rows of letters.


def load_vector(name: str, variable: Variable) -> pd.Series:
    values = np.ravel(dense(variable.load()))
    if values.dtype.kind in "iuf":
        return pd.Series(values.astype(np.float64 if values.dtype.kind == "f" else np.int64), name=name)
    # Converting millions of strings in one call would hold the interpreter lock throughout.
    batches = np.array_split(values, len(values) // 100_000 + 1)
    texts = [pd.Series(list(map(_text, batch)), dtype=STRINGS, name=name) for batch in batches]
    return pd.concat(texts, ignore_index=True)


def _text(value: object) -> str:
    text = value.decode(errors="replace") if isinstance(value, bytes) else str(value)
    return text.encode(errors="replace").decode()


def _is_discrete(labels: pd.Series) -> bool:
    return labels.dtype.kind != "f" or bool((labels.dropna() % 1 == 0).all())


def repeats(labels: pd.Series) -> bool:
    return _is_discrete(labels) and labels.nunique() <= len(labels) / 2


def stem(name: str) -> str:
    """The field's own name, without the structs or folders that hold it or its place in a cell array."""
    return re.split("[./]", name)[-1].partition("{")[0].lower()


def _marked_classes(matrix: Matrix) -> Ints | None:
    """The position of each point's 1, if the rest is 0 or −1. The points run along the longer axis."""
    if sparse.issparse(matrix) and matrix.count_nonzero() != max(matrix.shape):
        return None
    values = np.asarray(dense(matrix))
    values = values.T if values.shape[0] < values.shape[1] else values
    marks = values == 1
    is_one_hot = (marks.sum(axis=1) == 1).all() and (marks | (values == 0) | (values == -1)).all()
    return marks.argmax(axis=1) if is_one_hot and len(values) > values.shape[1] > 1 else None
