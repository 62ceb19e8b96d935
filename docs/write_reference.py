"""Write reference.md from the docstrings of the public names: `python docs/write_reference.py`."""

import inspect
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path
from textwrap import wrap
from typing import Any

from docstring_parser import Docstring, DocstringStyle, parse

PAGE = Path(__file__).with_name("reference.md")
MODULES = ("tsc", "tsc.plots", "tsc.datasets", "tsc.baselines")
METHODS = ("tsc.TSC.paper", "tsc.TSC.fit", "tsc.TSC.predict")
#: A string has no docstring, and the base class of the rivals has nothing to add to theirs.
UNLISTED = ("__version__", "SelfExpression")
HEAD = """# API reference

<!-- Generated from the docstrings by write_reference.py. Change those, and run it. -->

These names are public, and so is `tsc.__version__`. [The library](library.md) shows them at work. `TSC`, `SSC`, `RSSC`
and `LRR` are scikit-learn estimators, so they also have `fit_predict`, `get_params` and `set_params`.
"""


def public() -> Iterator[tuple[str, Any]]:
    """Each public name, with the class, function or method that it stands for."""
    for module in map(import_module, MODULES):
        for name in (name for name in module.__all__ if name not in UNLISTED):
            path, value = f"{module.__name__}.{name}", getattr(module, name)
            yield path, value
            for owner, _, method in (each.rpartition(".") for each in METHODS):
                if owner == path:
                    yield f"{path}.{method}", getattr(value, method)


def parsed(value: Any) -> Docstring:
    return parse(inspect.getdoc(value) or "", DocstringStyle.NUMPYDOC)


def entries(docstring: Docstring, kind: str) -> list[Any]:
    """The items of the section "param" or "attribute"."""
    return [each for each in docstring.params if each.args[0] == kind]


def page() -> str:
    names = dict(public())
    contents = ["| name | purpose |", "| --- | --- |"]
    contents += [
        f"| [`{name}`](#{name.replace('.', '').lower()}) | {parsed(value).short_description} |"
        for name, value in names.items()
    ]
    return "\n\n".join([HEAD.strip(), "\n".join(contents), *(_section(*each) for each in names.items())]) + "\n"


def _section(name: str, value: Any) -> str:
    docstring = parsed(value)
    parts = [f"## {name}"]
    if entries(docstring, "param") or not inspect.isclass(value):
        parts.append(f"```text\n{name.rpartition('.')[2]}{_signature(value)}\n```")
    parts += [docstring.short_description or "", docstring.long_description or ""]
    parts += [_table(title, entries(docstring, kind)) for title, kind in (("parameter", "param"), ("attribute",) * 2)]
    titles = {"returns": "Returns", "warns": "Warns with", "raises": "Raises"}
    outcomes: list[Any] = [*docstring.many_returns, *docstring.raises]
    parts += [f"**{titles[each.args[0]]}** `{each.type_name}`. {each.description}" for each in outcomes]
    example = (inspect.getdoc(value) or "").partition("Examples\n--------\n")[2]
    return "\n\n".join([*filter(None, parts), f"```pycon\n{example}\n```"])


def _signature(value: Any) -> str:
    """Without annotations, which the table spells out."""
    shown = []
    for name, each in inspect.signature(value).parameters.items():
        if each.kind is each.KEYWORD_ONLY and "*" not in shown:
            shown.append("*")
        default = "..." if callable(each.default) else repr(each.default)
        shown.append(name if each.default is each.empty else f"{name}={default}")
    text = ", ".join(word for word in shown if word != "self")
    return "(" + "\n    ".join(wrap(text, 90)) + ")"


def _table(title: str, items: list[Any]) -> str:
    rows = [(f"`{each.arg_name}`", each.type_name, " ".join(each.description.split())) for each in items]
    lines = ["| " + " | ".join(cell.replace("|", r"\|") for cell in row) + " |" for row in rows]
    return "\n".join([f"| {title} | type | meaning |", "| --- | --- | --- |", *lines]) if items else ""


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8", newline="\n")
