"""JSON and JSON Lines: records, columns, rows of numbers, or vectors by name."""

import json
import re
from collections.abc import Iterator
from typing import Any

from tsc.data.readers.content import Table
from tsc.data.readers.formats.clues import Clues
from tsc.data.readers.formats.columnar import to_arrow, typed_table
from tsc.data.readers.formats.decoding import as_text
from tsc.data.readers.reading import Reading, listing

_SPACE = re.compile(r"[\s\ufeff]*")


def matches(file: Clues) -> bool:
    # A table may start with a cell such as [mm], or with a vector that has other cells beside it.
    start = r'\{\s*"(?:[^"\\]|\\.)*"\s*:|\[\s*[\[{]|\[[^\]\n]*\] *[\r\n]+\['
    named = file.name.endswith((".json", ".jsonl", ".ndjson")) and file.text.startswith(("{", "["))
    return not file.options.delimiter and (named or re.match(start, file.text) is not None)


def read_json(reading: Reading) -> Table:
    with as_text(reading, "JSON") as text:
        reading.check_values(sum(block.count(b",") for block in reading.blocks()))
        documents = list(_documents(text.read()))
        columns, index = _columns(reading, documents if len(documents) > 1 else documents[0])
        return typed_table(((str(name), to_arrow(values)) for name, values in columns.items()), index)


def _documents(text: str) -> Iterator[Any]:
    # Calling a Python function for each object lets other threads have the interpreter lock.
    decoder, at = json.JSONDecoder(object_hook=lambda fields: fields), 0
    while (at := _SPACE.match(text, at).end()) < len(text):  # type: ignore[union-attr]
        document, at = decoder.raw_decode(text, at)
        yield document


def _columns(reading: Reading, data: Any) -> tuple[dict[str, list[Any]], list[str]]:
    """The columns, and those of them that name the rows."""
    if isinstance(data, list) and data and all(isinstance(each, dict) for each in data):
        records = [dict(_fields(record)) for record in data]
        names = dict.fromkeys(name for record in records for name in record)
        reading.check_values(len(records) * len(names))
        return {name: [record.get(name) for record in records] for name in names}, []
    if isinstance(data, list) and data and all(isinstance(each, list) for each in data):
        return _from_rows(data, [f"column {number + 1}" for number in range(len(data[0]))]), []
    if isinstance(data, list) and data:
        return {"column 1": data}, []
    if not isinstance(data, dict) or not data:
        raise reading.refuse("its JSON holds no table. Save a list of records, with one for each point.")
    if isinstance(data.get("columns"), list) and isinstance(data.get("data"), list):  # pandas' orient="split"
        index = {"index": data["index"]} if "index" in data else {}
        return index | _from_rows(data["data"], data["columns"]), list(index)
    if all(isinstance(each, dict) for each in data.values()) and len(data) > 1:
        return _from_nested_objects(reading, data), ["index"]
    return _from_lists(reading, data)


def _fields(record: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Those of inner objects are `outer.inner`."""
    for name, value in record.items():
        yield from _fields(value, f"{prefix}{name}.") if isinstance(value, dict) else [(prefix + name, value)]


def _from_rows(rows: list[list[Any]], names: list[Any]) -> dict[str, list[Any]]:
    for number, row in enumerate(rows, 1):
        if len(row) != len(names):
            raise ValueError(f"row {number} has {len(row)} values where the table has {len(names)}")
    return {name: [row[position] for row in rows] for position, name in enumerate(names)}


def _from_nested_objects(reading: Reading, data: dict[str, dict[str, Any]]) -> dict[str, list[Any]]:
    """Records by name, or columns as pandas writes them. Rows are whichever are numbered, or else the more."""
    inner = list(dict.fromkeys(key for each in data.values() for key in each))
    reading.check_values(len(data) * len(inner))
    outer_rank, inner_rank = ((all(map(str.isdecimal, keys)), len(keys)) for keys in (data, inner))
    if inner_rank > outer_rank:
        return {"index": inner} | {name: [column.get(key) for key in inner] for name, column in data.items()}
    return {"index": list(data)} | _columns(reading, list(data.values()))[0]


def _from_lists(reading: Reading, data: dict[str, Any]) -> tuple[dict[str, list[Any]], list[str]]:
    """Records under a key, lists that are columns, or vectors by name."""
    lists = {name: value for name, value in _fields(data) if isinstance(value, list) and value}
    if not lists:
        raise reading.refuse("its JSON holds no list of points. Save a list of records, with one for each point.")
    main = max(lists, key=lambda name: (isinstance(lists[name][0], dict | list), len(lists[name])))
    are_records = isinstance(lists[main][0], dict)
    columns = {name: values for name, values in lists.items() if len(values) == len(lists[main])}
    if others := [name for name in lists if name != main and (are_records or name not in columns)]:
        reading.warn("roles", f"Took the points from {main!r}, and left out the lists {listing(others)}.")
    if are_records:
        return _columns(reading, lists[main])
    if not all(isinstance(value, int | float) for values in columns.values() for value in values):
        return columns, []
    # Lists of numbers are as likely to be vectors as columns, and points tend to outnumber features.
    if (reading.options.points_in is None and len(columns) > len(lists[main])) or _are_directions(columns):
        reading.decide("points_in", "Took each key of the JSON object as a point, and its list as the features.")
        return {"name": list(columns), "vector": list(columns.values())}, ["name"]
    return columns, []


def _are_directions(lists: dict[str, list[Any]]) -> bool:
    """Embeddings often have length 1, and the columns of a table do not."""
    return all(abs(sum(value * value for value in values) - 1) < 0.01 for values in lists.values())
