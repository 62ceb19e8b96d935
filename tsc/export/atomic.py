"""Writing a file so that it is either complete or untouched."""

import os
import secrets
import shutil
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from tsc.core.types import InputError


def write_atomically(path: str | os.PathLike[str], content: bytes, *, never: Sequence[Path]) -> None:
    """Replace `path` by `content` in one step, unless it is one of the files in `never` by any name."""
    target = writable_target(path, never)
    try:
        _replace(target, content)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Choose another place.") from error


def writable_target(path: str | os.PathLike[str], never: Sequence[Path]) -> Path:
    """The file that writing to `path` would replace. Call it early, to refuse a bad place before long work."""
    # Write through a symbolic link, as a shell would, and leave the link in place.
    target = Path(os.path.realpath(path))
    if not os.access(target.parent, os.W_OK) or not target.parent.is_dir():
        raise InputError(f"Cannot write {path}: its folder is missing or read-only. Choose another place.")
    exists = os.access(target, os.F_OK)
    for source in never:
        if Path(os.path.realpath(source)) == target or (
            exists and os.access(source, os.F_OK) and target.samefile(source)
        ):
            raise InputError(f"Writing {path} would overwrite the input {source}. Choose another name.")
    if not exists:
        return target
    if not target.is_file():
        raise InputError(f"Cannot write {path}: it is a folder or a device. Give the name of a file.")
    # Renaming needs only the folder's permission, and would pass over the file's.
    if not os.access(target, os.W_OK):
        raise InputError(f"Cannot write {path}: it is read-only. Choose another name.")
    return target


def _replace(target: Path, content: bytes) -> None:
    # Beside the target, since a rename is atomic only within one file system.
    draft = target.with_name(f".tsc-{secrets.token_hex(8)}.part")
    try:
        with draft.open("xb") as file:
            if target.exists():
                shutil.copymode(target, draft)
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)
    finally:
        with suppress(OSError):
            draft.unlink()
