"""What the name of a column tells about it, and how names are made and shown."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence

import pyarrow as pa
import pyarrow.compute as pc

from tsc.core.types import Bools
from tsc.wording import shorten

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
#: Names such as "joined" or "last login". They tell of dates only together with the values.
EVENT = re.compile(
    r"(.* )?([a-z]+[a-df-z]ed( on| up)?|since|due|expiry|dob)|(first|last) (seen|login|order|purchase|visit)"
)
#: Large whole numbers under such a name stand for something, and measure nothing.
CODE = re.compile(
    r"(.* )?(no|nr|num|number|code|zip|zipcode|postcode|plz|(tele)?phone|tel|mobile|fax|ssn|sku|isbn|ean|upc|barcode)"
    r"|(account|invoice|order|customer|client|member|patient|employee|product|store|phone)(id|no|nr|number|code)?"
)
#: When or where a row was processed. Clusters that follow it show an artefact.
BATCH = re.compile(r"(.* )?(batch|plate|lane|run|flow ?cell)( (id|no|number|name))?")
#: What Qualtrics, SurveyMonkey and LimeSurvey record about a response, beside its answers.
ABOUT_RESPONSE = re.compile(
    r"(start|end|recorded|submit) ?date|date (submitted|started|last action)|status|progress|finished|seed"
    r"|duration in seconds|ip ?(address|addr)|(response|respondent|collector) id|recipient .*|external .*reference"
    r"|location (latitude|longitude)|distribution channel|(user|start) ?language|last ?page|q recaptcha score"
)
_CAMEL, _WORD = re.compile(r"(?<=[a-z])(?=[A-Z])"), re.compile(r"[^\W_]+")
#: What heads the first column of an expression table.
GENE = re.compile(
    r"(.* )?(genes?|(?:hugo|hgnc|mgi) symbol|probe|probeset|transcript|ensembl|entrez|otu|asv)( .*)?|geneid|id ref"
)


def words(name: str) -> str:
    """sampleID, Sample_Id and 'sample id' are one name."""
    return " ".join(_WORD.findall(_CAMEL.sub(" ", name).lower()))


def are_telling(names: Sequence[str]) -> Bools:
    """Which may be names of labels, codes or dates. On thousands, Arrow is far faster than `words`."""
    spaced = pc.replace_substring_regex(pa.array(names, pa.string()), "([a-z])([A-Z])", r"\1 \2")
    spaced = pc.ascii_trim_whitespace(pc.replace_substring_regex(pc.utf8_lower(spaced), "[^a-z0-9]+", " "))
    pattern = f"^({LABEL.pattern}|{ID.pattern}|{DATE.pattern}|{CODE.pattern}|{BATCH.pattern})$"
    return pc.match_substring_regex(spaced, pattern).to_numpy(zero_copy_only=False)


def label_rank(name: str) -> int | None:
    """How sure it is that this name means labels, from 0 for the surest."""
    name = words(name)
    if name in LABEL_NAMES:
        return LABEL_NAMES.index(name)
    return len(LABEL_NAMES) if LABEL.fullmatch(name) else None


def is_unnamed(name: str) -> bool:
    """Whether it is only a column's number."""
    return name.removeprefix("column ").isdecimal()


def entry_names(vector: str, length: int) -> list[str]:
    return [f"{vector}[{index}]" for index in range(length)]


def listing(names: Iterable[str], most: int = 8) -> str:
    """Names for a message, quoted and cut short."""
    names = list(names)
    shown = ", ".join(repr(shorten(name)) for name in names[:most])
    return shown if len(names) <= most else f"{shown} and {len(names) - most:,} more"


def is_known_name(cell: str) -> bool:
    return words(cell) in (*LABEL_NAMES, "id", "name", "index", "date")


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
