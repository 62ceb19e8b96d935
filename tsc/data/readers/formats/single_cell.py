"""HDF5 files: AnnData's H5AD, the matrices of 10x Genomics, or else plain arrays."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from scipy import sparse

from tsc.core.types import Matrix
from tsc.data.dataset import STRINGS
from tsc.data.readers.content import Annotated, Arrays, Content, Table, Variable, checked_sparse
from tsc.data.readers.formats.columnar import to_arrow, typed_table
from tsc.data.readers.formats.hdf5 import KIND, child, is_group, open_hdf5, values, walk
from tsc.data.readers.formats.matrix_market import ALL_FEATURES, of_one_type
from tsc.data.readers.reading import Reading, listing


def read_hdf5(reading: Reading) -> Content:
    with reading.decoding(KIND):
        file = open_hdf5(reading)
        top = {name: child(reading, file, name) for name in file}
        if all(name in top and (is_group(top[name]) or top[name].dtype.names) for name in ("obs", "var")):
            return _anndata(reading, file)
        if genomes := [name for name, node in top.items() if is_group(node) and {"barcodes", "indptr"} <= set(node)]:
            return _ten_x(reading, file, genomes)
        if any("pandas_type" in node.attrs for node in top.values()):
            raise reading.refuse("it is a pandas HDF store. That format is not read. Save the table as Parquet.")
        arrays = {name: node for name, node in walk(reading, file) if not is_group(node) and node.shape}
        return Arrays(
            {
                name: Variable(node.shape, partial(values, reading, node), node.dtype.kind in "biuf")
                for name, node in arrays.items()
            }
        )


def _choose(reading: Reading, names: list[str], types: Sequence[str]) -> str:
    """The matrix that `variable` names. It may name a type of feature in the first one instead."""
    name = reading.options.variable
    name = names[0] if not name or name in (*types, ALL_FEATURES) else name
    if name not in names:
        raise reading.ask("variable", f"it has no matrix {name!r}. Set variable to one of {listing(names)}.", names)
    others = [other for other in names if other != name]
    if others:
        reading.decide("variable", f"Took the points from {name!r}. The file also has {listing(others)}.", names)
    return name


def _ten_x(reading: Reading, file: Any, genomes: list[str]) -> Annotated:
    def read(path: str) -> np.ndarray:
        return values(reading, child(reading, group, path))

    group = child(reading, file, genomes[0])
    has_types = "features" in list(group) and "feature_type" in list(child(reading, group, "features"))
    types = read("features/feature_type").tolist() if has_types else []
    group = child(reading, file, _choose(reading, genomes, types))
    X = _compressed(reading, group, sparse.csc_array, read("shape")).T
    genes = read("features/name" if "features" in list(group) else "gene_names")
    table = Table(pd.DataFrame({"barcode": read("barcodes")}, dtype=STRINGS), ["barcode"])
    return of_one_type(reading, Annotated(X, table, genes.tolist(), "columns"), types)


def _compressed(reading: Reading, group: Any, layout: type, shape: Any) -> Matrix:
    reading.check_values(int(max(shape)))
    parts = tuple(values(reading, child(reading, group, part)) for part in ("data", "indices", "indptr"))
    return checked_sparse(layout(parts, shape=tuple(map(int, shape))))


def _anndata(reading: Reading, file: Any) -> Annotated:
    names = ["X"] if "X" in list(file) else []
    for part in ("layers", "raw", "obsm"):
        if part in list(file) and is_group(group := child(reading, file, part)):
            names += [f"{part}/{name}" for name in group if part != "raw" or name == "X"]
    names = [name for name in names if child(reading, file, name).attrs.get("encoding-type") != "null"]
    if not names:
        raise reading.refuse("it has annotations but no matrix. Save it with X.")
    genes, types = _genes(reading, file, "raw/var" if reading.options.variable == "raw/X" else "var")
    name = _choose(reading, names, types)
    if name == "raw/X" != reading.options.variable:
        genes, types = _genes(reading, file, "raw/var")
    X, columns = _matrix(reading, file, name, names)
    cells = list(_data_frame(reading, file, "obs", "cell"))
    table = typed_table(cells, [cells[0][0]])
    if name.startswith("obsm/"):
        return Annotated(X, table, columns)
    return of_one_type(reading, Annotated(X, table, genes), types)


def _genes(reading: Reading, file: Any, path: str) -> tuple[list[str], list[str]]:
    """Their names, and their types where Scanpy has kept those of Cell Ranger."""
    (_, genes), *types = _data_frame(reading, file, path, "gene", only="feature_types")
    return [str(gene) for gene in genes.to_pylist()], [str(each) for _, column in types for each in column.to_pylist()]


def _matrix(reading: Reading, file: Any, name: str, names: list[str]) -> tuple[Matrix, list[str] | None]:
    """An array, a sparse matrix, or the numbers of a data frame with the names of their columns."""
    node = child(reading, file, name)
    layout = str(node.attrs.get("encoding-type", node.attrs.get("h5sparse_format")))
    if not is_group(node) and node.ndim == 2:
        return values(reading, node), None
    if is_group(node) and "indptr" in list(node):
        shape = node.attrs.get("shape", node.attrs.get("h5sparse_shape"))
        return _compressed(reading, node, sparse.csc_array if "csc" in layout else sparse.csr_array, shape), None
    if "dataframe" in layout:
        frame = typed_table(_data_frame(reading, file, name, "cell")).frame.iloc[:, 1:]
        numbers = frame.select_dtypes(["number", "boolean"])
        if numbers.shape[1]:
            if others := [column for column in frame if column not in numbers]:
                reading.warn("variable", f"Left out {listing(others)} in {name!r}, for not being numbers.")
            return numbers.to_numpy(np.float64, na_value=np.nan), list(numbers)
    raise reading.ask("variable", f"{name!r} is not a matrix of numbers. Set variable to another.", names)


def _data_frame(
    reading: Reading, file: Any, path: str, index_name: str, only: str = ""
) -> Iterator[tuple[str, pa.Array]]:
    """The names of the rows, and then all columns, or `only` one."""
    node = child(reading, file, path)
    if not is_group(node):  # Before AnnData 0.7 it is an array of records, with its categories under uns.
        records, kept = values(reading, node), list(child(reading, file, "uns")) if "uns" in list(file) else []
        first, *others = records.dtype.names or ()
        for name in (first, *(name for name in others if only in ("", name))):
            column = to_arrow([each.decode() if isinstance(each, bytes) else each for each in records[name].tolist()])
            if f"{name}_categories" in kept:
                column = _decoded(reading, records[name], child(reading, file, f"uns/{name}_categories"))
            yield index_name if name == "index" else name, column
        return
    index = node.attrs.get("_index", "_index")
    order = [name for name in node.attrs.get("column-order", list(node)) if name not in (index, "__categories")]
    for count, name in enumerate((index, *(name for name in order if only in ("", name)))):
        column = _column(reading, node, name)
        reading.check_values(count * len(column))
        yield index_name if name == "_index" else name, column


def _column(reading: Reading, frame: Any, name: str) -> pa.Array:
    node = child(reading, frame, name)
    if is_group(node) and "codes" in list(node):
        return _decoded(reading, values(reading, child(reading, node, "codes")), child(reading, node, "categories"))
    if is_group(node):
        known, mask = (values(reading, child(reading, node, part)) for part in ("values", "mask"))
        return pa.array(known, mask=mask.astype(bool))
    if "categories" in node.attrs:
        return _decoded(reading, values(reading, node), child(reading, frame, f"__categories/{name}"))
    return pa.array(values(reading, node))


def _decoded(reading: Reading, codes: np.ndarray, categories: Any) -> pa.Array:
    names = values(reading, child(reading, categories, "values") if is_group(categories) else categories)
    reading.check_unpacked(len(codes) * max((len(str(name)) for name in names), default=0))
    return pa.array(names).take(pa.array(codes, mask=codes < 0))
