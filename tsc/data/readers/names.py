"""Names of columns and variables, and what they tell."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import pairwise

import pyarrow as pa
import pyarrow.compute as pc

from tsc.core.types import Bools
from tsc.data.dataset import EXTRA_RESULT_COLUMNS, RESULT_COLUMNS, RESULT_PREFIX

#: Names of a column or a variable of labels, the surest first.
LABEL_NAMES = (
    *("label", "labels", "true label", "true labels", "truelabel", "class", "classes", "target", "targets"),
    *("gnd", "gt", "ground truth", "truth", "class id", "label id", "class label", "class name"),
    *("cell type", "celltype", "category", "species", "digit", "subspace", "cluster", "cluster id", "group", "subject"),
)
#: These are matched against `words`.
LABEL = re.compile("|".join([*LABEL_NAMES, ".* (labels?|class|target|gt)"]))
ID = re.compile(
    r"(.* )?(id|uuid|identifier)|id .*|(tsc )*row( number| names?)?|rownames?|(sample|user|row|record)id"
    r"|index( \d+)?|idx|key|no|nr|name|file ?(name)?|unnamed 0( \d+)?|index level \d+"
)
DATE = re.compile(r"(.* )?(date|datetime|timestamp)( .*)?|time|year|month|day|datum|.*ed at")
#: What heads the first column of an expression table.
GENE = re.compile(
    r"(.* )?(genes?|(?:hugo|hgnc|mgi) symbol|probe|probeset|transcript|ensembl|entrez|otu|asv)( .*)?|geneid|id ref"
)
_CAMEL, _WORD = re.compile(r"(?<=[a-z])(?=[A-Z])"), re.compile(r"[^\W_]+")


def words(name: str) -> str:
    """sampleID, Sample_Id and 'sample id' are one name."""
    return " ".join(_WORD.findall(_CAMEL.sub(" ", name).lower()))


def are_telling(names: Sequence[str]) -> Bools:
    """Which may be names of labels, identifiers or dates. On thousands, Arrow is far faster than `words`."""
    spaced = pc.replace_substring_regex(pa.array(names, pa.string()), "([a-z])([A-Z])", r"\1 \2")
    spaced = pc.ascii_trim_whitespace(pc.replace_substring_regex(pc.utf8_lower(spaced), "[^a-z0-9]+", " "))
    pattern = f"^({LABEL.pattern}|{ID.pattern}|{DATE.pattern})$"
    return pc.match_substring_regex(spaced, pattern).to_numpy(zero_copy_only=False)


def label_rank(name: str) -> int | None:
    """How sure it is that this name means labels, from 0 for the surest."""
    name = words(name)
    if name in LABEL_NAMES:
        return LABEL_NAMES.index(name)
    return len(LABEL_NAMES) if LABEL.fullmatch(name) else None


def is_known_name(cell: str) -> bool:
    return words(cell) in (*LABEL_NAMES, "id", "name", "index", "date")


def is_unnamed(name: str) -> bool:
    """Whether it is only a column's number."""
    return name.removeprefix("column ").isdecimal()


def entry_names(vector: str, length: int) -> list[str]:
    return [f"{vector}[{index}]" for index in range(length)]


def unique_names(names: Iterable[str]) -> list[str]:
    """Number the repeats: a, a (2), a (3)."""
    if len(set(names := list(names))) == len(names):
        return names
    taken: dict[str, None] = {}
    repeats: Counter[str] = Counter()
    for name in names:
        free = name
        while free in taken:
            repeats[name] += 1
            free = f"{name} ({repeats[name] + 1})"
        taken[free] = None
    return list(taken)


def earlier_results(names: Sequence[str]) -> set[str]:
    """The columns that exporting results added. Where one clashed with the user's own, it got a prefix."""
    if not spellings_of("outlier_score", names):
        return set()
    spellings = {result: spellings_of(result, names) for result in RESULT_COLUMNS}
    n_exports = min(len(spellings["cluster"]), len(spellings["outlier_score"]))
    added = {name for found in spellings.values() for name in found[::-1][:n_exports]}
    # Not every export has these, so only their place tells them from the user's own.
    for before, name in pairwise(names):
        if before in added and any(_spells(name, result) for result in EXTRA_RESULT_COLUMNS):
            added.add(name)
    return added


def spellings_of(result: str, names: Sequence[str]) -> list[str]:
    """The names under which exports have added this column, the latest last."""
    return sorted((name for name in names if result[-3:] in name.lower() and _spells(name, result)), key=len)


def _spells(name: str, result: str) -> bool:
    """Also where someone has tidied the header to "Outlier Score"."""
    return re.fullmatch(f"({words(RESULT_PREFIX)} )*{words(result)}", words(name)) is not None
