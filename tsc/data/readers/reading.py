"""One read in progress: the file, its limits, and what was decided."""

import io
import math
import os
import zipfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from pathlib import Path, PurePath
from typing import IO, TypeAlias

from tsc.core.types import InputError
from tsc.data.dataset import Decision
from tsc.data.readers.options import MEGABYTE, OPTIONS, OptionError, Options, upload_limit, value_limit
from tsc.data.schema.names import listing as listing
from tsc.wording import shorten

Source: TypeAlias = str | os.PathLike[str] | IO[bytes]

#: Room for a double written out in full, with the markup that a workbook puts around it.
BYTES_PER_VALUE = 64
Opener: TypeAlias = Callable[[], IO[bytes]]


@dataclass(frozen=True)
class SecondFile:
    """What a second file of labels tells about the layout of the first."""

    #: The number of labels, or the height and width of a map of them.
    shape: tuple[int, ...]
    #: The texts in it that may name the points.
    names: frozenset[str] = frozenset()


@dataclass
class Reading:
    """An open file, the caller's options and the decisions taken so far."""

    name: str
    file: IO[bytes]
    options: Options
    second: SecondFile | None = None
    #: Whether this is that second file.
    holds_labels: bool = False
    #: Clustering takes two points, and assigning takes one.
    fewest_points: int = 2
    #: The name of the file that `file` has become, inside an archive.
    inner_name: str = ""
    #: A file of labels that lies beside it in a ZIP: its name, and how to open it.
    labels_beside: tuple[str, Opener] | None = None
    decisions: list[Decision] = field(default_factory=list)
    #: What must stay open until the read is over.
    resources: ExitStack = field(default_factory=ExitStack)

    @property
    def file_name(self) -> str:
        """The name of the file that is being parsed, in lower case, for its extension."""
        return (self.inner_name or self.name).lower()

    @property
    def max_values(self) -> int:
        return value_limit() if self.options.max_values is None else self.options.max_values

    @property
    def n_labels(self) -> int | None:
        return math.prod(self.second.shape) if self.second else None

    def note(self, option: str, text: str, choices: Sequence[str] = ()) -> None:
        """Record a routine decision."""
        self.decisions.append(Decision(option, text, _choices(option, choices), "routine"))

    def decide(self, option: str, text: str, choices: Sequence[str] = (), suggestion: str | None = None) -> None:
        """Record a decision that the user should see."""
        self.decisions.append(Decision(option, text, _choices(option, choices), "notice", suggestion))

    def warn(self, option: str, text: str, choices: Sequence[str] = ()) -> None:
        """Record a guess that removed or made up numbers or rows."""
        self.decisions.append(Decision(option, text, _choices(option, choices), "warning"))

    def ask(self, option: str, message: str, choices: Sequence[str] = ()) -> OptionError:
        """The error for a read that `option` can mend."""
        return OptionError(f"{self.name}: {message}", option, _choices(option, choices))

    def refuse(self, message: str) -> InputError:
        return InputError(f"{self.name}: {message}")

    def no_rows(self) -> InputError:
        return self.refuse("it has no rows. Choose a file with a point in each row.")

    def check_values(self, n_values: int) -> None:
        if n_values > self.max_values:
            raise self._too_large(f"it holds {n_values:,} values or more")

    def check_unpacked(self, n_bytes: int) -> None:
        if n_bytes > BYTES_PER_VALUE * self.max_values + MEGABYTE:
            raise self._too_large(f"it unpacks to {n_bytes // MEGABYTE:,} MB or more")

    def _too_large(self, cause: str) -> InputError:
        return self.refuse(
            f"{cause}, and the limit is {self.max_values:,} values. "
            "Use a part of the data, or raise max_values (TSC_MAX_VALUES)."
        )

    def peek(self, n_bytes: int) -> bytes:
        """The start of the file, which is left rewound."""
        self.file.seek(0)
        start = self.file.read(n_bytes)
        self.file.seek(0)
        return start

    def blocks(self) -> Iterator[bytes]:
        """The whole file, as long as it stays within the limit. It is left rewound."""
        with self.decoding("the archive that it seems to be"):
            self.file.seek(0)
            while block := self.file.read(MEGABYTE):
                self.check_unpacked(self.file.tell())
                yield block
            self.file.seek(0)

    def open_zip(self) -> zipfile.ZipFile:
        """The file as an archive. Its stated sizes can be trusted, since zipfile stops reading at them."""
        archive = zipfile.ZipFile(self.file)
        self.check_unpacked(sum(member.file_size for member in archive.infolist()))
        return archive

    @contextmanager
    def decoding(self, kind: str) -> Iterator[None]:
        """Report a library's failure as a damaged file. Decoders raise every type of exception on those."""
        try:
            yield
        except InputError:
            raise
        except Exception as error:
            detail = shorten(str(error) or type(error).__name__, 120)
            raise self.refuse(
                f"it is truncated, damaged or not {kind} ({detail}). Save or download it again."
            ) from error


@contextmanager
def opened(source: Source, options: Options) -> Iterator[Reading]:
    """Start on a path or an upload. An upload's name is only shown, and never opened."""
    with ExitStack() as resources:
        if isinstance(source, str | os.PathLike):
            name, file, limit = Path(source).name, resources.enter_context(_open(source)), options.max_bytes
        elif isinstance(source, io.TextIOBase) or not hasattr(source, "read"):
            raise InputError(f"Cannot read a {type(source).__name__}. Give a path or a binary file object.")
        else:
            name, file = PurePath(str(getattr(source, "name", "upload"))).name, source
            limit = upload_limit() if options.max_bytes is None else options.max_bytes
        if not file.seekable():  # A pipe: every reader goes back to the start.
            file = io.BytesIO(file.read(-1 if limit is None else limit + 1))
        # A file's name need not be valid Unicode.
        reading = Reading(name.encode(errors="replace").decode(), file, options, resources=resources)
        _check_size(reading, limit)
        yield reading


def _open(path: str | os.PathLike[str]) -> IO[bytes]:
    try:
        return Path(path).expanduser().open("rb")
    except (OSError, ValueError, RuntimeError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"Cannot read {path}: {cause}. Give the path of a data file.") from error


def _check_size(reading: Reading, max_bytes: int | None) -> None:
    size = reading.file.seek(0, os.SEEK_END)
    reading.file.seek(0)
    if size == 0:
        raise reading.refuse("the file is empty. Choose a file with a point in each row.")
    if max_bytes is not None and size > max_bytes:
        raise reading.refuse(
            f"its {size:,} bytes are over the limit of {max_bytes / MEGABYTE:.4g} MB. "
            "Use a part of the data, or raise max_bytes (TSC_MAX_UPLOAD_MB)."
        )


def _choices(option: str, given: Sequence[str]) -> tuple[str, ...]:
    return tuple(given) or next((each.choices for each in OPTIONS if each.name == option), ())
