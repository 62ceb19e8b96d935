"""The built-in models, and loading any model without running its author's code."""

import json
from contextlib import suppress
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from tsc.core.types import InputError, Progress
from tsc.wording import shorten

#: Without the first line, pip fetches several gigabytes of PyTorch for graphics cards on Linux.
INSTALL = "pip install torch --index-url https://download.pytorch.org/whl/cpu", 'pip install ".[embed]"'
#: Weights in safetensors, and settings as text. No Python file and no pickle is fetched.
_FILES = ["model*.safetensors*", "*config.json", "token*.json", "special_tokens_map.json", "vocab.*", "merges.txt"]
#: Where sentence-transformers says how the vectors of the tokens make that of the text.
POOLING = "1_Pooling/config.json"


@dataclass(frozen=True)
class Model:
    name: str
    #: "texts" or "photos".
    kind: str
    megabytes: int
    about: str


#: The first of each kind is the default.
MODELS = (
    Model("sentence-transformers/all-MiniLM-L12-v2", "texts", 134, "English"),
    Model("sentence-transformers/all-MiniLM-L6-v2", "texts", 92, "English, faster"),
    Model("sentence-transformers/paraphrase-multilingual-MiniLM-L12-v2", "texts", 480, "50 languages"),
    Model("facebook/dinov2-small", "photos", 88, "Photos"),
)


def built_in(kind: str) -> list[Model]:
    return [model for model in MODELS if model.kind == kind]


def is_installed() -> bool:
    return all(find_spec(package) is not None for package in ("torch", "transformers"))


def local_folder(name: str) -> Path | None:
    """Where the model is on this machine, if all of it is. This uses no network."""
    from huggingface_hub import try_to_load_from_cache

    if (folder := Path(name).expanduser()).is_dir():
        return folder
    try:
        found = [try_to_load_from_cache(name, file) for file in ("model.safetensors", "config.json")]
    except ValueError:
        raise InputError(f"{name!r} is neither a folder nor a model's name, such as {MODELS[0].name}.") from None
    folder = Path(str(found[0])).parent
    # A download that was cut short may have fetched the weights alone.
    has_inputs = any((folder / file).exists() for file in ("tokenizer.json", "vocab.txt", "preprocessor_config.json"))
    if not (all(isinstance(path, str) for path in found) and has_inputs):
        return None
    # Transformers alone never fetches the pooling settings. The cache also remembers that a model has none.
    return folder if _has_settings(folder) or try_to_load_from_cache(name, POOLING) is not None else None


def pooling_file(folder: Path) -> str:
    return next((str(path.relative_to(folder)) for path in folder.glob("*_Pooling/config.json")), POOLING)


def _has_settings(folder: Path) -> bool:
    """Whether it has pooling settings, or is a model for pictures, which needs none."""
    return (folder / pooling_file(folder)).exists() or (folder / "preprocessor_config.json").exists()


def fetch(name: str, progress: Progress) -> Path:
    """The model's folder, after a download from Hugging Face if need be."""
    if not is_installed():
        raise InputError(f"Embedding needs the extra 'embed'. In the project's folder, run {', then '.join(INSTALL)}.")
    if folder := local_folder(name):
        return folder
    from huggingface_hub import list_repo_files, snapshot_download

    progress("Downloading the model", 0.0)
    try:
        folder = Path(snapshot_download(name, allow_patterns=_FILES, ignore_patterns=["onnx/*", "openvino/*"]))
        if not _has_settings(folder):
            # Without a network, that was whatever the cache holds. Only the hub can say that there are no settings.
            if any(file.endswith("_Pooling/config.json") for file in list_repo_files(name)):
                raise OSError("its pooling settings did not arrive")
            _remember_no_pooling(folder)
        return folder
    except Exception as error:  # The hub's client, its HTTP library and the disk each have their own.
        raise InputError(
            f"The model {name} could not be downloaded ({shorten(error, 100)}). Check its name and the network, or "
            "copy it to this machine and give its folder."
        ) from error


def _remember_no_pooling(snapshot: Path) -> None:
    """In the cache's own way. The hub's client would only do so on an answer that mirrors do not give."""
    mark = snapshot.parents[1] / ".no_exist" / snapshot.name / POOLING
    with suppress(OSError):
        mark.parent.mkdir(parents=True, exist_ok=True)
        mark.touch()


def load(folder: Path, name: str, progress: Progress) -> Any:
    progress("Loading the model", 0.0)
    if not any(folder.glob("model*.safetensors")):
        raise InputError(f"The model {name} has no weights in safetensors. Others can run code, so are never loaded.")
    from transformers import AutoModel
    from transformers.utils import logging

    logging.disable_progress_bar()
    try:
        model, found = AutoModel.from_pretrained(
            folder, use_safetensors=True, trust_remote_code=False, local_files_only=True, output_loading_info=True
        )
    except Exception as error:
        # Transformers would advise an argument that our callers do not have.
        cause = "it needs code of its own, which is never run" if "trust_remote_code" in str(error) else error
        raise InputError(f"The model {name} cannot be loaded ({shorten(cause, 160)}). Choose another.") from error
    # Transformers makes up what is missing. Only the pooling layer goes unused.
    if missing := sorted(key for key in found["missing_keys"] if "pooler" not in key):
        raise InputError(f"The model {name} lacks weights, such as {missing[0]}. Choose another.")
    return model.float().eval().requires_grad_(False)


def settings_in(folder: Path, file: str) -> dict[str, Any]:
    return json.loads((folder / file).read_text(encoding="utf-8")) if (folder / file).exists() else {}
