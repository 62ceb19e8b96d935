"""What a caller can tell the readers, as a table from which controls and flags are built."""

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import Any, Literal

from tsc.core.types import InputError
from tsc.data.dataset import ROLES, Role
from tsc.data.schema.guesses import TYPES

MEGABYTE = 2**20


class OptionError(InputError):
    """A read that failed, and that can succeed with another value of `option`."""

    def __init__(self, message: str, option: str = "", choices: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.option = option
        #: The values worth offering, where they are few.
        self.choices = tuple(choices)


@dataclass(frozen=True)
class Option:
    """A keyword of `read_dataset`. None always means that the reader decides."""

    name: str
    label: str
    #: choice: one of `choices`. text: any string, of which `choices` are the usual ones.
    #: flag: True or False. count: a whole number. columns: a mapping from column names to `choices`.
    #: model: True, False, or a model's name or folder.
    kind: Literal["choice", "text", "flag", "count", "columns", "model"]
    help: str
    choices: tuple[str, ...] = ()

    def check(self, value: Any) -> None:
        """Refuse a value of the wrong kind, such as an edited settings file may hold."""
        listed = ", ".join(map(repr, self.choices))
        match self.kind:
            case "choice":
                valid, wanted = value in self.choices, f"one of {listed}"
            case "text":
                valid, wanted = isinstance(value, str), "text"
            case "flag":
                valid, wanted = isinstance(value, bool), "true or false"
            case "count":
                valid, wanted = isinstance(value, Integral) and int(value) >= 0, "a whole number from 0 up"
            case "model":
                valid, wanted = isinstance(value, bool | str), "true, false, or a model's name or folder"
            case "columns":
                valid = isinstance(value, Mapping) and all(map(self._fits_a_column, value.values()))
                wanted = f"a mapping from column names to one of {listed}"
        if not valid:
            raise OptionError(f"{self.name} is {value!r}. Give {wanted}.", self.name, self.choices)

    def _fits_a_column(self, value: Any) -> bool:
        return value in self.choices or (self.name == "types" and isinstance(value, str) and "<" in value)


# fmt: off
OPTIONS = (
    Option("labels", "Labels", "text", "The column or variable that holds the true classes."),
    Option("roles", "Column roles", "columns",
           "What each column is for; only features or one text are clustered.", ROLES),
    Option("types", "Column types", "columns",
           "What each column holds. Ordered answers can also be listed, as in S<M<L.", TYPES),
    Option("guess_types", "Guess types", "flag",
           "Whether to look for categories, worded answers, codes and numbers that stand for a missing value."),
    Option("pivot", "One point per", "text", "In a long table, the column whose values are the points."),
    Option("text", "Text", "text", "The column of free text to cluster, by its words or with embed."),
    Option("embed", "Model", "model",
           "Turn texts or photos into vectors with a pretrained model: the default, or one by name or folder."),
    Option("missing", "Missing values", "choice",
           "Fill gaps with zero or the column's mean, leave their rows out, or stop with an error. "
           "By default they are filled from the most similar rows.", ("zero", "mean", "drop", "error")),
    Option("points_in", "Points are in", "choice",
           "Whether each row or each column of the file is a point, or each pixel of a cube.",
           ("rows", "columns", "pixels")),
    Option("member", "File in the ZIP", "text", "The file to read, where a ZIP holds several."),
    Option("sheet", "Sheet", "text", "The sheet of an Excel workbook that holds the table."),
    Option("variable", "Variable", "text", "The array in a MAT, NPZ or HDF5 file that holds the points."),
    Option("header", "Header row", "flag", "Whether the table's first row names the columns."),
    Option("skip_rows", "Lines to skip", "count", "How many lines come before the table and its header."),
    Option("delimiter", "Delimiter", "text",
           "The character between the cells of a text file.", (",", ";", "tab", "space", "|")),
    Option("decimal", "Decimal mark", "choice",
           "The mark before the decimals; the other one may group thousands.", (".", ",")),
    Option("encoding", "Encoding", "text", "How a text file stores its letters.",
           ("utf-8", "utf-16", "cp1252", "cp1250", "cp1251", "mac-roman", "shift-jis", "gb18030")),
    Option("outlier_label", "Label of outliers", "text",
           "The label that marks true outliers, or 'none'.", ("-1", "none")),
    Option("image_shape", "Picture size", "text",
           "Height and width where points are pictures, as in 32x32, or 'none'."),
    Option("image_order", "Pixels run along", "choice",
           "Whether a picture is stored row by row or column by column.", ("rows", "columns")),
)

#: Apart from OPTIONS because they are for a server's owner to set, and not for its visitors.
LIMITS = (
    Option("max_bytes", "Largest file", "count", "The size in bytes above which a file is refused."),
    Option("max_values", "Most values", "count", "The number of values above which a file is refused."),
)
# fmt: on


@dataclass(frozen=True)
class Options:
    """The values of OPTIONS and LIMITS for one read."""

    labels: str | Literal[False] | None = None
    roles: Mapping[str, Role] | None = None
    types: Mapping[str, str] | None = None
    guess_types: bool | None = None
    pivot: str | None = None
    text: str | None = None
    embed: bool | str | None = None
    missing: str | None = None
    points_in: str | None = None
    member: str | None = None
    sheet: str | None = None
    variable: str | None = None
    header: bool | None = None
    skip_rows: int | None = None
    delimiter: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    outlier_label: str | None = None
    image_shape: str | None = None
    image_order: str | None = None
    max_bytes: int | None = None
    max_values: int | None = None

    def __post_init__(self) -> None:
        for option in OPTIONS + LIMITS:
            value = getattr(self, option.name)
            if value is not None and not (option.name == "labels" and value is False):
                option.check(value)

    @property
    def guesses_types(self) -> bool:
        return self.guess_types is not False

    @property
    def picture_size(self) -> tuple[int, int] | None:
        """`image_shape` as (height, width); None where it is unset or 'none'."""
        if self.image_shape in (None, "none"):
            return None
        size = re.fullmatch(r"\s*([1-9]\d{0,5})\s*[x×, ]\s*([1-9]\d{0,5})\s*", str(self.image_shape).lower())
        if not size:
            raise OptionError(
                f"image_shape is {self.image_shape!r}. Give height and width as in 32x32, or 'none'.",
                "image_shape",
            )
        return int(size[1]), int(size[2])


def upload_limit() -> int:
    """The largest upload in bytes, unless `max_bytes` is given."""
    return from_environment("TSC_MAX_UPLOAD_MB", 200) * MEGABYTE


def value_limit() -> int:
    """The most values in a file, unless `max_values` is given."""
    return from_environment("TSC_MAX_VALUES", 100_000_000)


def from_environment(name: str, default: int) -> int:
    text = os.environ.get(name, "").strip() or str(default)
    if not text.isdecimal():
        raise InputError(f"The environment variable {name} is {text!r}. Set it to a whole number.")
    return int(text)
