"""The sparse text of libsvm and SVMlight: a target, then index:value pairs."""

import io
import re

import pandas as pd

from tsc.data.dataset import STRINGS
from tsc.data.readers.content import Annotated, Table
from tsc.data.readers.formats.decoding import FileSniffer, as_text
from tsc.data.readers.reading import Reading

_LINE = re.compile(r"[-+0-9.,eE]*(\s+qid:\d+)?((\s+|^)\d+:[-+0-9.eE]+)*+\s*(#.*)?")


def matches(file: FileSniffer) -> bool:
    lines = [line for line in file.lines if not line.startswith("#")]
    # One pair to a line could be a time of day.
    fewest = 1 if file.name.endswith((".libsvm", ".svm", ".svmlight")) else 2
    return any(line.count(":") >= fewest for line in lines) and all(map(_LINE.fullmatch, lines[:5]))


def read_libsvm(reading: Reading) -> Annotated:
    from sklearn.datasets import load_svmlight_file

    with as_text(reading, "a libsvm file") as text:
        reading.check_values(sum(block.count(b":") + block.count(b"\n") for block in reading.blocks()))
        X, targets = load_svmlight_file(_Lines(text.read().lstrip("\ufeff").encode()), multilabel=True)
    if all(len(each) == 1 for each in targets):
        labels = pd.to_numeric(pd.Series([each[0] for each in targets]), downcast="integer")
    else:
        labels = pd.Series([",".join(map("{:g}".format, each)) for each in targets], dtype=STRINGS)
    return Annotated(X, Table(labels.to_frame("label")))


class _Lines(io.BytesIO):
    """scikit-learn's compiled loop holds the interpreter lock throughout, unless its lines pass through Python."""

    def __next__(self) -> bytes:
        return super().__next__()
