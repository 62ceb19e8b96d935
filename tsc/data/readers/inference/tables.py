"""From typed columns to points: the matrix of the features, or the word counts of a text."""

from collections.abc import Mapping
from dataclasses import replace

import pandas as pd

from tsc.data.dataset import Role
from tsc.data.readers.content import Annotated, Table
from tsc.data.readers.inference.assignment import (
    beside_text,
    beside_vectors,
    categories,
    decided,
    first_guesses,
    given_roles,
    given_text,
)
from tsc.data.readers.inference.features import feature_matrix, with_decimal_points
from tsc.data.readers.inference.frames import too_few_rows
from tsc.data.readers.inference.points import Points
from tsc.data.readers.inference.survey import survey_of
from tsc.data.readers.inference.vectors import spread_vectors
from tsc.data.readers.inference.words import free_texts, is_content, text_points, word_points
from tsc.data.readers.matrices import as_floats
from tsc.data.readers.reading import Reading, listing
from tsc.data.readers.spelling import as_written
from tsc.wording import counted


def table_points(reading: Reading, table: Table) -> Points:
    if len(table.frame) < 2:
        raise too_few_rows(reading, len(table.frame))
    frame, vectors = spread_vectors(reading, table.frame)
    survey, given = survey_of(frame, table.decimal), given_roles(reading, frame.columns.tolist(), vectors)
    texts = free_texts({name: column for name, column in survey.columns.items() if name not in given})
    asked = text = given_text(reading, table, survey.names, given)
    # Even where texts repeat, they are not the labels.
    guesses = first_guesses(reading, table, survey, given, [*texts, text] if text else texts)
    guesses |= beside_vectors(frame, vectors, guesses, given) if vectors else categories(survey, guesses, given)
    if text is None and texts and "feature" not in given.values():
        longest, length = next(iter(texts.items()))
        text = longest if reading.options.embed or is_content(longest, length, guesses, frame) else None
    if text is not None:
        guesses |= beside_text(text, guesses, survey, is_guess=asked is None)
    roles = decided(reading, guesses)
    frame = as_written(frame, table.written, [name for name, role in roles.items() if role != "feature"])
    if text is not None:
        return text_points(reading, Points(None, _labels(frame, roles), frame, roles), text, list(texts))
    features = [name for name, role in roles.items() if role == "feature"]
    if not features:
        raise reading.ask(
            "roles",
            f"it has no numeric column to cluster among {listing(roles)}. "
            "Check the delimiter and the decimal mark, make a column a feature with roles, or set text.",
        )
    if texts and not vectors:
        reading.decide("text", f"Set text to cluster the words of {listing(texts)} instead.", list(texts))
    X, feature_names, indicators = feature_matrix(reading, frame, features, survey.columns, table.lines)
    units = {name: column.unit for name, column in survey.columns.items() if column.unit} | dict(table.units)
    units = {name: unit for name, unit in units.items() if roles.get(name) == "feature"}
    if table.decimal == ",":
        frame = with_decimal_points(frame, [survey.columns[name] for name in features if name in survey.columns])
    words = word_points(reading, frame[next(iter(texts))]) if vectors and texts else None
    points = Points(X, _labels(frame, roles), frame, roles, feature_names, units, table.lines)
    return replace(points, words=words, written=table.written, indicators=indicators)


def annotated_points(reading: Reading, content: Annotated) -> Points:
    """The matrix alone is the features."""
    X, table, names = content.X, content.table, content.feature_names
    if X.ndim != 2 or X.shape[0] != len(table.frame) or (names is not None and len(names) != X.shape[1]):
        raise reading.refuse("it is damaged: its annotations do not match its matrix. Save or download it again.")
    frame = spread_vectors(reading, table.frame)[0]
    given = given_roles(reading, frame.columns.tolist(), {})
    if wanted := [name for name, role in given.items() if role in ("feature", "text")]:
        raise reading.ask("roles", f"its features are its matrix, so roles cannot make one of {listing(wanted)}.")
    guesses = first_guesses(reading, table, survey_of(frame, "."), given)
    roles: dict[str, Role] = {
        name: "ignored" if each.role == "feature" else each.role for name, each in guesses.items()
    }
    X = as_floats(reading, X)
    reading.note("roles", f"Took {counted(X.shape[1], 'feature')} from the matrix.")
    shape = content.photos.shape if content.photos else None
    return Points(X, _labels(frame, roles), frame, roles, names, image_shape=shape, photos=content.photos)


def _labels(frame: pd.DataFrame, roles: Mapping[str, Role]) -> pd.Series | None:
    return next((frame[name] for name, role in roles.items() if role == "label"), None)
