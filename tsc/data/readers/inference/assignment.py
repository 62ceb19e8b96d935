"""A role for each column of a table: as given, as guessed from the column alone, or from those beside it."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

import numpy as np
import pandas as pd

from tsc.data.dataset import Role
from tsc.data.readers.content import Table
from tsc.data.readers.inference.columns import Column
from tsc.data.readers.inference.label_column import find_column, likely_labels, named_labels
from tsc.data.readers.inference.points import column_name
from tsc.data.readers.inference.roles import Guess, guess_role
from tsc.data.readers.inference.survey import Survey
from tsc.data.readers.names import earlier_results, is_unnamed
from tsc.data.readers.reading import Reading, listing
from tsc.wording import counted

FEATURE = Guess("feature", "numbers")


def given_roles(reading: Reading, names: list[str], vectors: Mapping[str, Sequence[str]]) -> dict[str, Role]:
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


def given_text(reading: Reading, table: Table, names: list[str], given: Mapping[str, Role]) -> str | None:
    if reading.options.text is not None:
        return find_column(reading, reading.options.text, names, "text")
    return next((name for name, role in given.items() if role == "text"), table.text)


def beside_text(text: str, guesses: Mapping[str, Guess], survey: Survey, is_guess: bool) -> dict[str, Guess]:
    """One text alone is clustered."""

    def beside(name: str) -> Guess:
        is_numeric = name not in survey.columns or survey.columns[name].is_numeric
        return Guess("ignored", f"beside the text {text!r}", is_guess and is_numeric)

    others = [name for name, guess in guesses.items() if guess.role in ("feature", "text")]
    return {name: beside(name) for name in others} | {text: Guess("text", "")}


def first_guesses(
    reading: Reading, table: Table, survey: Survey, given: Mapping[str, Role], texts: Iterable[str] = ()
) -> dict[str, Guess]:
    known = (
        dict.fromkeys(texts, Guess("name", "text"))
        | dict.fromkeys(table.annotations, Guess("ignored", "annotations", True))
        | dict.fromkeys(table.index, Guess("name", "the index"))
        | dict.fromkeys(earlier_results(survey.names), Guess("ignored", "results of an earlier run"))
        | {name: Guess(role, "as given") for name, role in given.items()}
    )
    guesses = dict.fromkeys(survey.names, FEATURE)
    for name, column in survey.columns.items():
        is_first = name in survey.own[:1]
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


def _guess_labels(table: Table, survey: Survey, free: list[Column]) -> dict[str, Guess]:
    if column := named_labels(free, survey.names):
        return {column.name: Guess("label", "by its name")}
    if table.labels in [column.name for column in free]:
        return {str(table.labels): Guess("label", "as the format has them")}
    found = likely_labels(free, survey.own, survey.others())
    return {found[0].name: found[1]} if found else {}


def beside_vectors(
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


def categories(survey: Survey, guesses: Mapping[str, Guess], given: Mapping[str, Role]) -> dict[str, Guess]:
    """Categories become features where there are at most one numeric column, or one for three of them."""
    names = [
        name
        for name, column in survey.columns.items()
        if guesses[name].reason in ("text", "numbers in several units") and name not in given and column.is_category
    ]
    n_numeric = sum(guess.role == "feature" for guess in guesses.values())
    return dict.fromkeys(names, FEATURE) if n_numeric <= max(1, len(names) / 3) else {}


def decided(reading: Reading, guesses: Mapping[str, Guess]) -> dict[str, Role]:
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
