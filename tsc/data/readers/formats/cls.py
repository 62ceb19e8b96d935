"""The CLS files of GenePattern and GSEA: the classes of the samples in a GCT file."""

import re

import pandas as pd

from tsc.data.dataset import STRINGS
from tsc.data.readers.content import Table
from tsc.data.readers.formats.decoding import FileSniffer, as_text
from tsc.data.readers.reading import Reading


def matches(file: FileSniffer) -> bool:
    return file.holds_labels and bool(re.match(r"\d+[ \t]+\d+[ \t]+1\s+#", file.text))


def read_cls(reading: Reading) -> Table:
    """A line of counts, a line that names the classes, and then a word for each sample."""
    with as_text(reading, "a CLS file") as text:
        counts, names, *rest = (line for line in text.read().lstrip("\ufeff").splitlines() if line.strip())
        classes, labels = names.lstrip("# \t").split(), " ".join(rest).split()
        if len(labels) != int(counts.split()[0]):
            raise ValueError(f"it announces {counts.split()[0]} samples and has {len(labels)}")
    # Programs match the names by number or by first appearance. They are used where both ways agree.
    if list(dict.fromkeys(labels)) == [str(number) for number in range(len(classes))]:
        labels = [classes[int(label)] for label in labels]
    return Table(pd.DataFrame({"class": labels}, dtype=STRINGS))
