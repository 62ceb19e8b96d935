"""From typed columns to points: the matrix of the features, or the word counts of a text."""

from collections.abc import Mapping
from dataclasses import replace

import pandas as pd

from tsc.data.dataset import STRINGS, Role
from tsc.data.readers.content import Annotated, Table, as_floats, as_written
from tsc.data.readers.inference.features import with_decimal_points, with_features
from tsc.data.readers.inference.frames import too_few_rows
from tsc.data.readers.inference.raw_points import Points
from tsc.data.readers.inference.roles import (
    find_column,
    given_guesses,
    guess_roles,
    own_guesses,
    report_roles,
    scan_table,
)
from tsc.data.readers.inference.vectors import spread_vectors
from tsc.data.readers.inference.words import free_texts, text_points, word_points
from tsc.data.readers.pivot import offer_pivot, pivoted
from tsc.data.readers.reading import Reading, listing
from tsc.data.schema.cells import is_flag
from tsc.data.schema.fitting import fit_schema
from tsc.data.schema.guesses import Guess
from tsc.wording import counted


def table_points(reading: Reading, table: Table) -> Points:
    options, guess_types = reading.options, reading.options.guesses_types
    # Declared categories are judged as text like any other, except that numbers among them are no amounts.
    declared = table.frame.columns[[isinstance(each, pd.CategoricalDtype) for each in table.frame.dtypes.tolist()]]
    no_amounts = {name for name in declared if not is_flag(table.frame[name])}
    if len(declared):
        table = replace(table, frame=table.frame.astype(dict.fromkeys(declared, STRINGS)))
    if options.pivot is not None:
        table = pivoted(reading, table, find_column(reading, options.pivot, table.frame.columns.tolist(), "pivot"))
    if len(table.frame) < reading.fewest_points:
        raise too_few_rows(reading, len(table.frame))
    frame, vectors = spread_vectors(reading, table.frame)
    table, scan = replace(table, frame=frame), scan_table(frame, table.decimal, options.types or ())
    given = given_guesses(reading, scan, vectors)
    texts = free_texts({name: column for name, column in scan.columns.items() if name not in given})
    guesses = guess_roles(reading, table, scan, given, vectors, texts)
    for name in set(no_amounts if guess_types else ()) & guesses.keys() - set(options.types or ()):
        if (guesses[name].role, guesses[name].type) == ("feature", "number"):
            guesses[name] = Guess("feature", "declared as a category", type="category")
    # What is clustered without a closer look decides which categories `Dataset.X` has, and the keys of the rows.
    untyped = replace(reading, options=replace(options, guess_types=False), decisions=[])
    plain = _clustered(guess_roles(untyped, table, scan, given, vectors, texts) if guess_types else guesses)
    roles, features = report_roles(reading, guesses), _clustered(guesses)
    if not features:
        raise reading.ask(
            "roles",
            f"it has no numeric column to cluster among {listing(roles)}. "
            "Check the delimiter and the decimal mark, make a column a feature with roles, or set text.",
        )
    schema, numbers = fit_schema(frame, guesses, scan.columns, table.decimal, table.units, guess_types)
    kept = as_written(frame, table.written, [name for name, role in roles.items() if role != "feature"])
    if table.decimal == ",":
        kept = with_decimal_points(kept, [scan.columns[name] for name in features if name in scan.columns])
        frame = with_decimal_points(frame, [scan.columns[name] for name in plain if name in scan.columns])
    keys = frame[plain] if plain and plain != features else None
    points = Points(None, _labels(kept, roles), kept, roles, schema=schema, key_columns=keys)
    if roles[features[0]] == "text":
        return text_points(reading, points, features[0], list(texts))
    if texts and not vectors:
        reading.decide("text", f"Set text to cluster the words of {listing(texts)} instead.", list(texts))
    offer_pivot(reading, table.frame, guesses)
    units = {each.name: each.unit for each in schema.scalars if each.unit}
    words = word_points(reading, kept[next(iter(texts))]) if vectors and texts else None
    points = replace(points, units=units, lines=table.lines, words=words, written=table.written)
    return with_features(reading, points, numbers, scan.columns, set(plain))


def _clustered(guesses: Mapping[str, Guess]) -> list[str]:
    return [name for name, each in guesses.items() if each.role in ("feature", "text")]


def annotated_points(reading: Reading, content: Annotated) -> Points:
    """The matrix alone is the features."""
    X, table, names = content.X, content.table, content.feature_names
    if X.ndim != 2 or X.shape[0] != len(table.frame) or (names is not None and len(names) != X.shape[1]):
        raise reading.refuse("it is damaged: its annotations do not match its matrix. Save or download it again.")
    frame = spread_vectors(reading, table.frame)[0]
    scan = scan_table(frame, ".", reading.options.types or ())
    given = given_guesses(reading, scan, {})
    if wanted := [name for name, role in (reading.options.roles or {}).items() if role in ("feature", "text")]:
        raise reading.ask("roles", f"its features are its matrix, so roles cannot make one of {listing(wanted)}.")
    guesses = {
        name: each._replace(role="ignored", reason="annotations") if each.role == "feature" else each
        for name, each in own_guesses(reading, table, scan, given).items()
    }
    roles, schema = {name: each.role for name, each in guesses.items()}, fit_schema(frame, guesses, scan.columns)[0]
    X = as_floats(reading, X)
    reading.note("roles", f"Took {counted(X.shape[1], 'feature')} from the matrix.")
    shape = content.photos.shape if content.photos else None
    return Points(
        X, _labels(frame, roles), frame, roles, names, image_shape=shape, photos=content.photos, schema=schema
    )


def _labels(frame: pd.DataFrame, roles: Mapping[str, Role]) -> pd.Series | None:
    return next((frame[name] for name, role in roles.items() if role == "label"), None)
