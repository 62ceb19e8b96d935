"""A long table, with a row for each reading of each thing, as a wide one with a row for each thing."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from tsc.core.types import Ints
from tsc.data.readers.content import Table
from tsc.data.readers.reading import Reading, listing
from tsc.data.schema.cells import to_cells
from tsc.data.schema.guesses import Guess, guess_column
from tsc.data.schema.names import unique_names
from tsc.wording import counted

#: A long table has few columns, and describes enough things to cluster.
MOST_COLUMNS, FEWEST_THINGS = 12, 10
#: The share of all pairs of a thing and an occasion that a table must have, to be taken for a long one unasked.
LEAST_FILLED = 0.7


def offer_pivot(reading: Reading, frame: pd.DataFrame, guesses: Mapping[str, Guess]) -> None:
    if reading.options.pivot or reading.second or frame.shape[1] > MOST_COLUMNS:
        return
    for name in sorted(guesses, key=lambda name: guesses[name].type != "code"):
        if guesses[name].type not in ("code", "category", "text") or guesses[name].reason == "by its name":
            continue
        things, found = pd.factorize(frame[name])
        if FEWEST_THINGS <= len(found) <= len(frame) / 3 and things.min() >= 0:
            key = _occasion(frame.drop(columns=name), things, LEAST_FILLED)
            if key and any(each.type == "number" and other != key for other, each in guesses.items()):
                text = f"Took each row as a point, but there is a row for each {name!r} and {key!r}."
                reading.decide("pivot", f"{text} Set pivot for one point per {name!r}.", [name], name)
                return


def pivoted(reading: Reading, table: Table, name: str) -> Table:
    """A row for each value of this column, in the order in which they first come."""
    cells = table.frame[name]
    things, found = pd.factorize(cells.mask(cells.isin([""])))
    if n_blank := int((things < 0).sum()):
        reading.warn("pivot", f"Left out {counted(n_blank, 'row')} with no {name!r}.")
    frame, things = table.frame[things >= 0].reset_index(drop=True), things[things >= 0]
    if len(found) == len(frame):
        raise reading.ask(
            "pivot", f"no value of {name!r} comes twice, so its rows are points already. Leave pivot out."
        )
    is_constant = frame.groupby(things).nunique(dropna=False).max() <= 1
    constant, varying = frame.loc[:, is_constant].groupby(things).first(), frame.loc[:, ~is_constant]
    key = _occasion(varying, things, 0.1)
    columns = [to_cells(str(each), cells, table.decimal) for each, cells in varying.items() if each != key]
    values = {each.name: each.values for each in columns if each.is_numeric and guess_column(each).role == "feature"}
    if key is None:
        wide = pd.DataFrame(values, frame.index).groupby(things).mean().add_prefix("mean ")
        wide, made = wide.assign(rows=np.bincount(things)), "the number of its rows and the mean of their numbers"
    else:
        times = to_cells(key, frame[key], table.decimal)
        order = times.values if times.is_numeric else frame[key] if times.dates is None else times.dates
        occasions = frame[key].iloc[pd.Series(order).sort_values(kind="stable").index].drop_duplicates()
        values |= {each.name: each.written for each in columns if not values}
        reading.check_values(len(found) * len(occasions) * len(values))
        long = pd.DataFrame(values, frame.index).set_axis(pd.MultiIndex.from_arrays([things, frame[key]]))
        wide = long.unstack().reindex(columns=pd.MultiIndex.from_product([list(values), occasions]))
        wide = wide.set_axis([f"{value}_{occasion}" for value in values for occasion in occasions], axis=1)
        made = f"{listing(values)} for each of {counted(len(occasions), 'value')} of {key!r}"
    reading.decide("pivot", f"Made a point of each of the {len(found):,} values of {name!r}, with {made}.")
    if lost := [each.name for each in columns if each.name not in values]:
        reading.warn("pivot", f"Left out {listing(lost)}, which are not amounts and differ among the rows of a point.")
    names = unique_names([*constant.columns, *wide.columns])
    frame = pd.concat([constant, wide], axis=1).set_axis(names, axis=1).reset_index(drop=True)
    return replace(table, frame=frame, index=[name], annotations=(), lines=None, written=None)


def _occasion(frame: pd.DataFrame, things: Ints, least_filled: float) -> str | None:
    """The column with the fewest values that tells apart the rows of each thing: a period, a date or a question."""
    n_things, found = int(things.max()) + 1, {}
    for name, cells in frame.items():
        if cells.head(1_000).nunique() * n_things * least_filled > len(frame):
            continue
        codes, values = pd.factorize(cells)
        is_full = len(values) <= len(frame) / 2 and len(frame) >= least_filled * n_things * len(values)
        if is_full and codes.min() >= 0 and pd.Index(things * len(values) + codes).is_unique:
            found[str(name)] = len(values)
    return min(found, key=lambda name: found[name], default=None)
