"""From typed columns to points: a role for each column, and a matrix of those that are features."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from tsc.core.types import Floats
from tsc.data.dataset import Role
from tsc.data.readers.content import Annotated, Table
from tsc.data.readers.inference.columns import Column, to_column
from tsc.data.readers.inference.features import feature_matrix
from tsc.data.readers.inference.frames import too_few_rows
from tsc.data.readers.inference.label_column import find_column, likely_labels, named_labels
from tsc.data.readers.inference.points import Points, column_name
from tsc.data.readers.inference.roles import Guess, guess_role, need_a_look
from tsc.data.readers.inference.vectors import spread_vectors
from tsc.data.readers.inference.words import free_texts, is_content, text_points, word_points
from tsc.data.readers.matrices import as_floats
from tsc.data.readers.names import earlier_results, is_unnamed
from tsc.data.readers.reading import Reading, listing
from tsc.wording import counted

SAMPLE_ROWS, SAMPLE_COLUMNS = 300, 100
FEATURE = Guess("feature", "numbers")


@dataclass(frozen=True)
class _Survey:
    names: list[str]
    #: The columns that are not plainly measurements.
    columns: dict[str, Column]
    #: A sample of the numeric columns.
    sample: pd.DataFrame

    def others(self, name: str = "") -> Floats:
        return self.sample.drop(columns=name, errors="ignore").to_numpy(np.float64, na_value=np.nan)


def table_points(reading: Reading, table: Table) -> Points:
    if len(table.frame) < 2:
        raise too_few_rows(reading, len(table.frame))
    frame, vectors = spread_vectors(reading, table.frame)
    survey, given = _survey(frame, table.decimal), _given_roles(reading, frame.columns.tolist(), vectors)
    texts = free_texts({name: column for name, column in survey.columns.items() if name not in given})
    text = _given_text(reading, table, survey.names, given)
    # Even where texts repeat, they are not the labels.
    guesses = _guesses(reading, table, survey, given, text or next(iter(texts), None))
    guesses |= _beside_vectors(frame, vectors, guesses, given) if vectors else _categories(survey, guesses, given)
    if text is None and texts and "feature" not in given.values():
        longest, length = next(iter(texts.items()))
        text = longest if reading.options.embed or is_content(length, guesses, frame) else None
    if text is not None:
        guesses |= _beside_text(text, guesses, survey)
    roles = _decided(reading, guesses)
    if text is not None:
        frame = _with_names_as_written(frame, table, roles)
        return text_points(reading, Points(None, _labels(frame, roles), frame, roles), text, list(texts))
    features = [name for name, role in roles.items() if role == "feature"]
    if not features:
        raise reading.ask(
            "roles",
            f"it has no numeric column to cluster among {listing(roles)}. "
            "Check the delimiter and the decimal mark, or make a column a feature with roles.",
        )
    X, feature_names = feature_matrix(reading, frame, features, survey.columns, table.lines)
    units = {name: column.unit for name, column in survey.columns.items() if column.unit} | dict(table.units)
    units = {name: unit for name, unit in units.items() if roles.get(name) == "feature"}
    frame = _with_names_as_written(frame, table, roles)
    words = word_points(reading, frame[next(iter(texts))]) if vectors and texts else None
    return Points(X, _labels(frame, roles), frame, roles, feature_names, units, table.lines, words=words)


def annotated_points(reading: Reading, content: Annotated) -> Points:
    """The matrix alone is the features."""
    X, table, names = content.X, content.table, content.feature_names
    if X.ndim != 2 or X.shape[0] != len(table.frame) or (names is not None and len(names) != X.shape[1]):
        raise reading.refuse("it is damaged: its annotations do not match its matrix. Save or download it again.")
    frame = spread_vectors(reading, table.frame)[0]
    given = _given_roles(reading, frame.columns.tolist(), {})
    if wanted := [name for name, role in given.items() if role in ("feature", "text")]:
        raise reading.ask("roles", f"its features are its matrix, so roles cannot make one of {listing(wanted)}.")
    guesses = _guesses(reading, table, _survey(frame, "."), given)
    roles: dict[str, Role] = {
        name: "ignored" if each.role == "feature" else each.role for name, each in guesses.items()
    }
    X = as_floats(reading, X)
    reading.note("roles", f"Took the {counted(X.shape[1], 'column')} of the matrix as features.")
    shape = content.photos.shape if content.photos else None
    return Points(X, _labels(frame, roles), frame, roles, names, image_shape=shape, photos=content.photos)


def _survey(frame: pd.DataFrame, decimal: str) -> _Survey:
    names = frame.columns.tolist()
    numeric = np.array([dtype.kind in "iuf" for dtype in frame.dtypes.tolist()], bool)
    look = ~numeric | frame.columns.isin(["y", "Y", *names[:1], *names[-1:]])
    head = frame.iloc[:10, numeric]
    look[numeric] |= need_a_look(head.columns.tolist(), head.to_numpy(np.float64, na_value=np.nan))
    columns = {names[at]: to_column(names[at], frame.iloc[:, at], decimal) for at in np.flatnonzero(look)}
    sampled = np.flatnonzero(numeric)[:: numeric.sum() // SAMPLE_COLUMNS + 1]
    return _Survey(names, columns, frame.iloc[:: len(frame) // SAMPLE_ROWS + 1, sampled])


def _given_roles(reading: Reading, names: list[str], vectors: Mapping[str, Sequence[str]]) -> dict[str, Role]:
    """The caller's roles and labels. The role of a vector is that of all its entries."""
    roles, wanted = reading.options.roles or {}, reading.options.labels
    given = {entry: role for name, role in roles.items() for entry in vectors.get(name, [name])}
    if unknown := set(given) - set(names):
        raise reading.ask("roles", f"roles names {listing(map(str, unknown))}, but the columns are {listing(names)}.")
    labels = [name for name, role in given.items() if role == "label"]
    if wanted is None and len(labels) > 1:
        raise reading.ask("roles", f"roles makes labels of {listing(labels)}. Choose one of them.")
    if wanted is not None:
        given.update(dict.fromkeys(labels, "ignored"))
    if isinstance(wanted, str):
        given[find_column(reading, wanted, names)] = "label"
    return given


def _given_text(reading: Reading, table: Table, names: list[str], given: Mapping[str, Role]) -> str | None:
    if reading.options.text is not None:
        return find_column(reading, reading.options.text, names, "text")
    return next((name for name, role in given.items() if role == "text"), table.text)


def _beside_text(text: str, guesses: Mapping[str, Guess], survey: _Survey) -> dict[str, Guess]:
    """One text alone is clustered."""

    def beside(name: str) -> Guess:
        return Guess(
            "ignored", f"beside the text {text!r}", name not in survey.columns or survey.columns[name].is_numeric
        )

    others = [name for name, guess in guesses.items() if guess.role in ("feature", "text")]
    return {name: beside(name) for name in others} | {text: Guess("text", "")}


def _guesses(
    reading: Reading, table: Table, survey: _Survey, given: Mapping[str, Role], text: str | None = None
) -> dict[str, Guess]:
    known = (
        ({text: Guess("name", "text")} if text else {})
        | dict.fromkeys(table.annotations, Guess("ignored", "annotations", True))
        | dict.fromkeys(table.index, Guess("name", "the index"))
        | dict.fromkeys(earlier_results(survey.names), Guess("ignored", "results of an earlier run"))
        | {name: Guess(role, "as given") for name, role in given.items()}
    )
    guesses = dict.fromkeys(survey.names, FEATURE)
    for name, column in survey.columns.items():
        is_first = name == survey.names[0]
        guesses[name] = known.get(name) or guess_role(
            column, is_first, survey.others(name) if is_first and is_unnamed(name) else np.empty(0)
        )
    guesses |= known
    if "label" not in given.values() and reading.options.labels is not False:
        free = [
            each for name, each in survey.columns.items() if name not in known or known[name].reason == "annotations"
        ]
        guesses |= _guess_labels(table, survey, free)
    if reading.second is None:
        name, found = next(((name, each) for name, each in guesses.items() if each.role == "label"), ("", None))
        text = f"Took the labels from {column_name(name)}, {found.reason}." if found else "Took no column as labels."
        record = reading.note if found is None else reading.warn if found.is_risky else reading.decide
        record("labels", text, survey.names)
    return guesses


def _guess_labels(table: Table, survey: _Survey, free: list[Column]) -> dict[str, Guess]:
    if column := named_labels(free, survey.names):
        return {column.name: Guess("label", "by its name")}
    if table.labels in [column.name for column in free]:
        return {str(table.labels): Guess("label", "as the format has them")}
    found = likely_labels(free, survey.names, survey.others())
    return {found[0].name: found[1]} if found else {}


def _beside_vectors(
    frame: pd.DataFrame, vectors: Mapping[str, Sequence[str]], guesses: Mapping[str, Guess], given: Mapping[str, Role]
) -> dict[str, Guess]:
    """One vector alone is the features: that asked for, else one of fractions, else the longest."""

    def merit(name: str) -> tuple[int, bool, int]:
        first = vectors[name][0]
        asked = {"feature": 1, None: 0}.get(given.get(first), -1)
        return asked, bool((frame[first].dropna() % 1 != 0).any()), len(vectors[name])

    best = max(vectors, key=merit)
    if merit(best)[0] < 0:
        return {}
    beside = Guess("ignored", f"beside the vector {best!r}", True)
    changes = {name: beside for name, guess in guesses.items() if guess.role == "feature"}
    return {
        name: guess for name, guess in (changes | dict.fromkeys(vectors[best], FEATURE)).items() if name not in given
    }


def _categories(survey: _Survey, guesses: Mapping[str, Guess], given: Mapping[str, Role]) -> dict[str, Guess]:
    """Categories become features where there are at most one numeric column, or one for three of them."""
    names = [
        name
        for name, column in survey.columns.items()
        if guesses[name].reason in ("text", "numbers in several units") and name not in given and column.is_category
    ]
    n_numeric = sum(guess.role == "feature" for guess in guesses.values())
    return dict.fromkeys(names, FEATURE) if n_numeric <= max(1, len(names) / 3) else {}


def _decided(reading: Reading, guesses: Mapping[str, Guess]) -> dict[str, Role]:
    sure, risky = defaultdict[str, list[str]](list), defaultdict[str, list[str]](list)
    for name, guess in guesses.items():
        if guess.role in ("name", "ignored"):
            (risky if guess.is_risky else sure)[guess.reason].append(name)

    def listed(reasons: Mapping[str, list[str]]) -> str:
        return "; ".join(f"{listing(names)} ({reason})" for reason, names in reasons.items())

    roles = {name: guess.role for name, guess in guesses.items()}
    n_features = list(roles.values()).count("feature")
    text = f"Took {counted(n_features, 'column')} as features." if n_features else "Clustered the text."
    reading.decide("roles", f"{text} Kept but not clustered: {listed(sure)}." if sure else text)
    if risky:
        reading.warn("roles", f"Did not cluster the numbers in {listed(risky)}. Use roles to make any a feature.")
    return roles


def _with_names_as_written(frame: pd.DataFrame, table: Table, roles: Mapping[str, Role]) -> pd.DataFrame:
    """As a name, 1.10 is not 1.1."""
    if table.written is None:
        return frame
    names = [name for name, role in roles.items() if role == "name" and name in table.frame]
    return frame.assign(**{name: table.written(name) for name in names if frame[name].dtype.kind == "f"})


def _labels(frame: pd.DataFrame, roles: Mapping[str, Role]) -> pd.Series | None:
    return next((frame[name] for name, role in roles.items() if role == "label"), None)
