"""A type and a role for each column of a file's table: as given, from the column alone, or from those beside it."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from tsc.core.types import Floats, InputError
from tsc.data.dataset import Role
from tsc.data.readers.content import Table
from tsc.data.readers.exported import earlier_results, spellings_of
from tsc.data.readers.inference.raw_points import column_name
from tsc.data.readers.inference.words import is_content
from tsc.data.readers.reading import Reading, listing
from tsc.data.schema.cells import MOST_CATEGORIES, Cells, to_cells
from tsc.data.schema.guesses import (
    NUMBERS,
    Guess,
    about_responses,
    beside_many_numbers,
    given_type,
    guess_column,
    is_date,
    need_a_look,
    only_named_alike,
)
from tsc.data.schema.names import BATCH, ID, is_unnamed, label_rank, words
from tsc.wording import counted

SAMPLE_ROWS, SAMPLE_COLUMNS = 300, 100
#: A column with more values is not guessed to be the labels. Classes of like size may be ten times as many.
MOST_CLASSES = 100
#: The reasons that leave no doubt about the labels.
SURE = ("as given", "by its name", "as the format has them")


@dataclass(frozen=True)
class TableScan:
    """A first look at a table, which picks out the columns that need a closer one."""

    names: list[str]
    #: The same without those that an export put around them.
    own: list[str]
    #: The columns that are not plainly measurements.
    columns: dict[str, Cells]
    #: A sample of the numeric columns.
    sample: pd.DataFrame

    def others(self, name: str = "") -> Floats:
        return self.sample.drop(columns=name, errors="ignore").to_numpy(np.float64, na_value=np.nan)


def scan_table(frame: pd.DataFrame, decimal: str, named: Iterable[str] = ()) -> TableScan:
    """`named` are columns to look at in any case."""
    names = frame.columns.tolist()
    added = earlier_results(names)
    own = [name for name in names if name not in added]
    own = own[1:] if added and own[1:] and spellings_of("row", own[:1]) else own
    numeric = np.array([dtype.kind in "iuf" for dtype in frame.dtypes.tolist()], bool)
    look = ~numeric | frame.columns.isin(["y", "Y", *named, *names[:1], *own[:1], *own[-1:]])
    head = frame.iloc[:10, numeric]
    look[numeric] |= need_a_look(head.columns.tolist(), head.to_numpy(np.float64, na_value=np.nan))
    columns = {names[at]: to_cells(names[at], frame.iloc[:, at], decimal) for at in np.flatnonzero(look)}
    sampled = np.flatnonzero(numeric & frame.columns.isin(own))[:: numeric.sum() // SAMPLE_COLUMNS + 1]
    return TableScan(names, own, columns, frame.iloc[:: len(frame) // SAMPLE_ROWS + 1, sampled])


def given_guesses(reading: Reading, scan: TableScan, vectors: Mapping[str, Sequence[str]]) -> dict[str, Guess]:
    """The caller's types, roles and labels. The role of a vector is that of all its entries."""
    options, names, wanted = reading.options, scan.names, reading.options.labels
    roles = {entry: role for name, role in (options.roles or {}).items() for entry in vectors.get(name, [name])}
    types = {name: kind for name, kind in (options.types or {}).items() if name not in vectors or kind != "vector"}
    for option, given in (("roles", roles), ("types", types)):
        if unknown := listing(map(str, set(given) - set(names))):
            raise reading.ask(option, f"{option} names {unknown}, but the columns are {listing(names)}.")
    labels = [name for name, role in roles.items() if role == "label"]
    if wanted is None and len(labels) > 1:
        raise reading.ask("roles", f"roles makes labels of {listing(labels)}. Choose one of them.")
    if wanted is not None:
        roles.update(dict.fromkeys(labels, "ignored"))
    if isinstance(wanted, str):
        roles[find_column(reading, wanted, names)] = "label"
    try:
        typed = {name: given_type(scan.columns[name], kind) for name, kind in types.items()}
    except InputError as error:
        raise reading.ask("types", str(error)) from None
    for name, role in roles.items():
        # Only a given type keeps a feature from the closer look at its values.
        reason = "asked for" if role == "feature" and name not in types else "as given"
        typed[name] = typed.get(name, NUMBERS)._replace(role=role, reason=reason)
    return typed


def guess_roles(
    reading: Reading,
    table: Table,
    scan: TableScan,
    given: Mapping[str, Guess],
    vectors: Mapping[str, Sequence[str]],
    texts: Mapping[str, float],
) -> dict[str, Guess]:
    """The type and role of every column. A text or a vector, where one is clustered, displaces the others."""
    asked = text = _given_text(reading, table, scan.names, given)
    # Even where texts repeat, they are not the labels.
    guesses = own_guesses(reading, table, scan, given, [*texts, text] if text else list(texts))
    if vectors:
        guesses |= _beside_vectors(table.frame, vectors, guesses, given)
    elif not reading.options.guesses_types:
        guesses |= _few_numbers(scan, guesses)
    if text is None and texts and all(each.role != "feature" for each in given.values()):
        longest, length = next(iter(texts.items()))
        text = longest if reading.options.embed or is_content(longest, length, guesses, table.frame) else None
    return guesses if text is None else guesses | _beside_text(text, guesses, scan, is_guess=asked is None)


def _given_text(reading: Reading, table: Table, names: list[str], given: Mapping[str, Guess]) -> str | None:
    if reading.options.text is not None:
        return find_column(reading, reading.options.text, names, "text")
    return next((name for name, each in given.items() if each.role == "text"), table.text)


def own_guesses(
    reading: Reading, table: Table, scan: TableScan, given: Mapping[str, Guess], texts: Iterable[str] = ()
) -> dict[str, Guess]:
    """What each column is, before any is left out for standing beside a text or a vector."""
    guess_types, guesses = reading.options.guesses_types, dict.fromkeys(scan.names, NUMBERS)
    for name, column in scan.columns.items():
        is_first = name in scan.own[:1]
        others = scan.others(name) if is_first and is_unnamed(name) else np.empty(0)
        guesses[name] = guess_column(column, guess_types, is_first, others)
    known = (
        dict.fromkeys(texts, Guess("name", "text"))
        | dict.fromkeys(table.annotations, Guess("ignored", "annotations", True))
        | dict.fromkeys(about_responses(scan.names) if guess_types else (), Guess("ignored", "about the response"))
        | dict.fromkeys(table.index, Guess("name", "the index"))
        | dict.fromkeys(earlier_results(scan.names), Guess("ignored", "results of an earlier run"))
        | dict(given)
    )
    if all(each.role != "label" for each in given.values()) and reading.options.labels is not False:
        free = [each for name, each in scan.columns.items() if name not in known or known[name].reason == "annotations"]
        known |= _guess_labels(free, table.labels, scan, guess_types)
    for name in known.keys() & guesses.keys():
        is_typed = name in (reading.options.types or ())
        guesses[name] = known[name] if is_typed else guesses[name].used_as(known[name], scan.columns.get(name))
    guesses |= {name: guesses[name]._replace(type="text") for name in texts if name not in given}
    for name in set(beside_many_numbers(guesses) if reading.options.picture_size is None else ()) - set(given):
        guesses[name] = guesses[name]._replace(role="ignored", reason="beside many numbers")
    if reading.second is None:
        name, found = next(((name, each) for name, each in guesses.items() if each.role == "label"), ("", None))
        text = f"Took the labels from {column_name(name)}, {found.reason}." if found else "Took no column as labels."
        record = reading.note if found is None else reading.warn if found.is_risky else reading.decide
        record("labels", text, scan.names)
    return guesses


def _beside_text(text: str, guesses: Mapping[str, Guess], scan: TableScan, is_guess: bool) -> dict[str, Guess]:
    """One text alone is clustered."""

    def beside(name: str) -> Guess:
        is_numeric = name not in scan.columns or scan.columns[name].is_numeric
        return Guess("ignored", f"beside the text {text!r}", is_guess and is_numeric, guesses[name].type)

    others = [name for name, guess in guesses.items() if guess.role in ("feature", "text")]
    return {name: beside(name) for name in others} | {text: Guess("text", "free text", type="text")}


def _beside_vectors(
    frame: pd.DataFrame, vectors: Mapping[str, Sequence[str]], guesses: Mapping[str, Guess], given: Mapping[str, Guess]
) -> dict[str, Guess]:
    """One vector alone is the features: that asked for, else one of fractions, else the longest."""

    def merit(name: str) -> tuple[int, bool, int]:
        first = vectors[name][0]
        asked = 0 if first not in given else 1 if given[first].role == "feature" else -1
        return asked, bool((frame[first].dropna() % 1 != 0).any()), len(vectors[name])

    best, changes = max(vectors, key=merit), {}
    if merit(best)[0] >= 0:
        changes = {
            name: Guess("ignored", f"beside the vector {best!r}", each.type in ("number", "yes/no"), each.type)
            for name, each in guesses.items()
            if each.role == "feature"
        }
        changes |= dict.fromkeys(vectors[best], NUMBERS)
    changes = {name: each for name, each in changes.items() if name not in given}
    entries = [entry for names in vectors.values() for entry in names]
    return changes | {name: changes.get(name, guesses[name])._replace(type="vector") for name in entries}


def _few_numbers(scan: TableScan, guesses: Mapping[str, Guess]) -> dict[str, Guess]:
    """Without `guess_types`, categories count where there is at most one numeric column, or one for three of them."""
    names = [
        name
        for name, column in scan.columns.items()
        if guesses[name].reason in ("text", "numbers in several units") and guesses[name].type != "text"
        if column.is_category
    ]
    n_numeric = sum(guess.role == "feature" for guess in guesses.values())
    category = Guess("feature", "a few values that repeat", type="category")
    return dict.fromkeys(names, category) if n_numeric <= max(1, len(names) / 3) else {}


def report_roles(reading: Reading, guesses: Mapping[str, Guess]) -> dict[str, Role]:
    """The roles, with a notice of what is not clustered, and a warning where that is numbers."""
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
        remedy = "To make any a feature, set roles or tick it on the Data page."
        reading.warn("roles", f"Did not cluster the numbers in {listed(risky)}. {remedy}")
    return roles


def find_column(reading: Reading, wanted: str, names: Sequence[str], option: str = "labels") -> str:
    """A column by its name, else by its name in another case, else by its number from 1."""
    if wanted in names:
        return wanted
    for position, name in enumerate(names, 1):
        if wanted.strip().lower() in (name.lower(), str(position)):
            return name
    raise reading.ask(option, f"it has no column {wanted!r}. Set {option} to one of {listing(names)}.", names)


def _guess_labels(columns: Sequence[Cells], marked: str | None, scan: TableScan, guess_types: bool) -> dict[str, Guess]:
    """At most one of these columns. `marked` is that which the format has as the classes."""
    columns = [each for each in columns if not (guess_types and only_named_alike(each))]
    if column := named_labels(columns, scan.names):
        is_vague = words(column.name) in ("category", "group", "subject", "cluster", "cluster id")
        guess = Guess("label", "since it is named like classes" if is_vague else "by its name")
    elif marked in [each.name for each in columns]:
        return {str(marked): Guess("label", "as the format has them")}
    elif found := _likely_labels(columns, scan.own, scan.others()):
        column, guess = found
    else:
        return {}
    if guess_types and guess.reason not in SURE:
        sizes = column.written.value_counts()
        most = MOST_CLASSES * (10 if sizes.max() <= 3 * sizes.median() else 1)
        if len(sizes) > most or any(each.fullmatch(words(column.name)) for each in (BATCH, ID)):
            return {}
    return {column.name: guess}


def named_labels(columns: Sequence[Cells], names: Sequence[str]) -> Cells | None:
    """The column whose name says that it holds classes."""
    discrete = [column for column in columns if column.n_filled and (column.is_whole or not column.is_numeric)]
    if named := [column for column in discrete if label_rank(column.name) is not None and not _is_amount(column)]:
        return min(named, key=lambda column: label_rank(column.name) or 0)
    # Beside x, y is a coordinate.
    has_x = "x" in names or "X" in names
    return next((each for each in discrete if words(each.name) == "y" and not has_x and each.repeats), None)


def _is_amount(column: Cells) -> bool:
    """The target of a regression may be whole numbers too."""
    is_target = column.is_numeric and "target" in words(column.name)
    return is_target and column.n_distinct > max(MOST_CATEGORIES, len(column.written) / 5)


def _likely_labels(columns: Sequence[Cells], names: Sequence[str], sample: Floats) -> tuple[Cells, Guess] | None:
    """The column whose values look like classes. `sample` has some rows of the numeric columns."""
    texts = [column for column in columns if not column.is_numeric and column.repeats and not is_date(column)]
    # An outcome often comes last, as yes or no.
    answers = [column for column in columns if column.true == "yes"]
    if not texts and len(answers) <= len(names) / 2:
        texts = [column for column in answers if column.name in names[-1:] and column.repeats]
    if len(texts) > 1:
        texts = [column for column in texts if column.n_filled == len(column.written)]
    if len(texts) == 1:
        return texts[0], Guess("label", "as the only text that repeats", bool(texts[0].true))
    edges = [column for column in columns if column.name in (*names[:1], *names[-1:]) and is_unnamed(column.name)]
    if outer := [column for column in edges if column in texts]:
        # Classes come last, unless a choice of two comes first.
        best = max(reversed(outer), key=lambda column: column.n_distinct == 2)
        return best, Guess("label", "as text that repeats at the edge of a table with no header", sample.shape[1] < 2)
    found = [column for column in edges if sample.shape[1] > 2 and _looks_like_classes(column, sample)]
    if texts or not found:
        return None
    best = max(reversed(found), key=lambda column: (_is_grouped(column), -column.n_distinct))
    return best, Guess("label", "since it has a few whole numbers, unlike the other columns", True)


def _is_grouped(column: Cells) -> bool:
    return int(np.count_nonzero(np.diff(column.values))) < min(2 * column.n_distinct, len(column.values) / 4)


def _looks_like_classes(column: Cells, sample: Floats) -> bool:
    if not (column.is_numeric and column.is_whole and column.repeats):
        return False
    sample = np.nan_to_num(sample, posinf=0, neginf=0)
    if (sample % 1 != 0).any(axis=0).mean() >= 0.5:
        return column.n_distinct <= max(len(column.values) / 5, 3)
    # Among whole numbers, classes are fewer than the values of the other columns, and either sorted or of like size.
    levels = 1 + np.count_nonzero(np.diff(np.sort(sample, axis=0), axis=0), axis=0)
    counts = np.unique(column.values, return_counts=True)[1]
    is_even = counts.min() >= max(len(column.values) / (4 * len(counts)), 5)
    if np.mean(levels <= 2) > 0.75:
        return 2 < column.n_distinct <= len(column.values) / 5
    return (_is_grouped(column) or is_even) and np.median(levels) >= 1.5 * column.n_distinct
