"""JSON and JSON Lines: records, columns, rows of numbers, or vectors by name."""

import json
import re
from collections.abc import Iterator
from typing import Any

from tsc.data.readers.content import Table
from tsc.data.readers.formats.columnar import to_arrow, typed_table
from tsc.data.readers.formats.decoding import FileSniffer, as_text
from tsc.data.readers.reading import Reading, listing
from tsc.data.schema.names import unique_names
from tsc.data.schema.numerals import is_number

EMBEDDING_SIZES = (128, 256, 300, 384, 512, 768, 1024, 1536, 2048, 3072, 4096)
#: What may lie around a document: space, comments and Markdown's fences.
_SPACE = re.compile(r"(?:[\s\ufeff]+|(?://|```)[^\r\n]*)*+")


def matches(file: FileSniffer) -> bool:
    # A table may start with a cell such as [mm], or with a vector that has other cells beside it.
    start = r'\{\s*"(?:[^"\\]|\\.)*"\s*:|\[\s*[\[{]|\[[^\]\n]*\] *[\r\n]+\['
    text = file.text[_after_space(file.text, 0) :]
    named = file.name.endswith((".json", ".jsonl", ".ndjson")) and text.startswith(("{", "["))
    return not file.options.delimiter and (named or re.match(start + r"|\[[^\]]*\]\s*\Z", text) is not None)


def _after_space(text: str, at: int) -> int:
    return _SPACE.match(text, at).end()  # type: ignore[union-attr]


def read_json(reading: Reading) -> Table:
    with as_text(reading, "JSON") as text:
        reading.check_values(sum(block.count(b",") for block in reading.blocks()))
        documents = list(_documents(text.read()))
        columns, index = _columns(reading, documents if len(documents) > 1 else documents[0])
        return typed_table(((str(name), to_arrow(values)) for name, values in columns.items()), index)


def _documents(text: str) -> Iterator[Any]:
    # Calling a Python function for each object lets other threads have the interpreter lock.
    decoder, at = json.JSONDecoder(object_hook=lambda fields: fields), 0
    while (at := _after_space(text, at)) < len(text):
        document, at = decoder.raw_decode(text, at)
        yield document


def _columns(reading: Reading, data: Any) -> tuple[dict[str, list[Any]], list[str]]:
    """The columns, and those of them that name the rows."""
    if not isinstance(data, list | dict) or not data:
        raise reading.refuse("its JSON holds no table. Save a list of records, with one for each point.")
    if isinstance(data, list):
        return _from_list(reading, data)
    if isinstance(data.get("columns"), list) and isinstance(data.get("data"), list):  # pandas' orient="split"
        index = {"index": data["index"]} if "index" in data else {}
        return index | _from_rows(reading, data["data"], data["columns"]), list(index)
    inner = [each for each in data.values() if isinstance(each, list | dict)]
    if not inner and reading.fewest_points == 1:  # One record.
        return _from_list(reading, [data])
    if not inner:
        return {"name": list(data), "value": list(data.values())}, ["name"]
    if all(isinstance(each, dict) for each in inner):
        if len(inner) == 1:  # A wrapper, with a status or a count beside the data.
            return _columns(reading, inner[0])
        if len(inner) == len(data) and inner[0].keys() & inner[1].keys():  # type: ignore[union-attr]
            return _from_nested_objects(reading, data), ["index"]
    return _from_lists(reading, data)


def _from_list(reading: Reading, data: list[Any]) -> tuple[dict[str, list[Any]], list[str]]:
    if all(isinstance(each, dict) for each in data):
        records = [dict(_fields(record)) for record in data]
        names = dict.fromkeys(name for record in records for name in record)
        if len(names) == len(records) > 1 and all(len(record) == 1 for record in records):
            return {"name": list(names), "value": [value for each in records for value in each.values()]}, ["name"]
        reading.check_values(len(records) * len(names))
        return {name: [record.get(name) for record in records] for name in names}, []
    if not all(isinstance(each, list) for each in data):
        return {"column 1": data}, []
    if len(data) > 1 and _are_names(data[0]) and not _are_names(data[1]):
        return _from_rows(reading, data[1:], unique_names(data[0])), []
    return _from_rows(reading, data, [f"column {number + 1}" for number in range(len(data[0]))]), []


def _are_names(row: list[Any]) -> bool:
    return all(isinstance(cell, str) and not is_number(cell) for cell in row)


def _fields(record: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Those of inner objects are `outer.inner`, also where an object is alone in a list."""
    for name, value in record.items():
        inner = value[0] if isinstance(value, list) and len(value) == 1 else value
        yield from _fields(inner, f"{prefix}{name}.") if isinstance(inner, dict) else [(prefix + name, value)]


def _from_rows(reading: Reading, rows: list[list[Any]], names: list[Any]) -> dict[str, list[Any]]:
    for number, row in enumerate(rows, 1):
        if len(row) != len(names):
            message = f"row {number} has {len(row)} values where the table has {len(names)}."
            raise reading.refuse(f"{message} Give every row the same length.")
    # pandas writes a header of several rows as lists.
    return {str(name): [row[position] for row in rows] for position, name in enumerate(names)}


def _from_nested_objects(reading: Reading, data: dict[str, dict[str, Any]]) -> dict[str, list[Any]]:
    """Records by name, or columns as pandas writes them. Only a record mixes text and numbers."""
    inner = list(dict.fromkeys(key for each in data.values() for key in each))
    reading.check_values(len(data) * len(inner))
    kinds = set(map(type, next(iter(data.values())).values()))
    # Otherwise the rows are whichever are numbered, or else the more.
    outer_rank, inner_rank = ((all(map(str.isdecimal, keys)), len(keys)) for keys in (data, inner))
    if inner_rank > outer_rank and not (str in kinds and kinds & {int, float, list}):
        return {"index": inner} | {name: [column.get(key) for key in inner] for name, column in data.items()}
    return {"index": list(data)} | _columns(reading, list(data.values()))[0]


def _from_lists(reading: Reading, data: dict[str, Any]) -> tuple[dict[str, list[Any]], list[str]]:
    """Records under a key, lists that are columns, or vectors by name."""
    lists = {name: value for name, value in _fields(data) if isinstance(value, list) and value}
    if not lists:
        raise reading.refuse("its JSON holds no list of points. Save a list of records, with one for each point.")
    main = max(lists, key=lambda name: (_n_numbers(lists[name][0]) + 1) * len(lists[name]))
    first, length = lists[main][0], len(lists[main])
    columns = {name: values for name, values in lists.items() if len(values) == length}
    if others := [name for name in lists if name not in columns and _n_numbers(lists[name][0])]:
        reading.warn("roles", f"Took the points from {main!r}, and left out the lists {listing(others)}.")
    if len(columns) == 1 and (isinstance(first, dict) or (isinstance(first, list) and str in map(type, first))):
        return _from_list(reading, lists[main])
    if not all(isinstance(value, int | float) for values in columns.values() for value in values):
        return _from_list(
            reading, [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
        )
    if reading.options.points_in is None and _are_vectors(list(columns.values())):
        reading.decide("points_in", "Took each key of the JSON object as a point, and its list as the features.")
        return {"name": list(columns), "vector": list(columns.values())}, ["name"]
    return columns, []


def _n_numbers(value: Any) -> int:
    if isinstance(value, list | dict):
        return sum(map(_n_numbers, value.values() if isinstance(value, dict) else value))
    return isinstance(value, int | float)


def _are_vectors(lists: list[list[float]]) -> bool:
    """Rather than columns. Points tend to outnumber features, but embeddings have a usual size or length 1."""
    size = len(lists[0])
    if len(lists) > size or (len(lists) >= 10 and size in EMBEDDING_SIZES):
        return True
    return all(abs(sum(value * value for value in values) - 1) < 0.01 for values in lists)
