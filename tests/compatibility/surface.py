"""What the importable `tsc` offers, as sets of one-line facts. A later version may add facts, and must lose none.

`record.py` runs this module under a release, to write down that release's facts.
"""

import argparse
import io
import json
import re
from collections.abc import Callable, Iterator
from contextlib import redirect_stdout, suppress
from inspect import signature
from pathlib import Path
from pkgutil import resolve_name
from tempfile import TemporaryDirectory
from typing import Any
from unittest.mock import patch
from urllib.parse import parse_qsl

import streamlit as st
from joblib import parallel_config
from streamlit.testing.v1 import AppTest

import tsc
import tsc.datasets
import tsc.plots
from tsc import TSC, describe_clusters, make_subspaces, read_dataset
from tsc.baselines import LRR, RSSC, SSC
from tsc.cli import main
from tsc.core.types import InputError
from tsc.export.settings_file import to_json
from tsc.ui import state
from tsc.ui.state import compute
from tsc.ui.state.links import from_parameters

#: A folder per release, named by its commit, oldest first.
RELEASES = [Path(__file__).with_name(commit) for commit in ("53e6909", "5739087")]
#: Three orthogonal planes with little noise, with a column of names, one of classes, and one gap.
TABLE = RELEASES[0] / "table.csv"
MODULES = ("tsc", "tsc.baselines", "tsc.datasets", "tsc.plots")

CALLABLES = [
    *(f"tsc:{name}" for name in ("clustering_error", "make_subspaces", "read_dataset", "TSC", "TSC.paper")),
    *(f"tsc:TSC.{name}" for name in ("fit", "fit_predict", "predict")),
    *(f"tsc.baselines:{name}{method}" for name in ("SSC", "RSSC", "LRR") for method in ("", ".fit")),
    # Exported code imports these.
    "tsc.data.scene:add_noise",
    "tsc.data.scene:example",
    "tsc.data.simulations:lit_objects",
    "tsc.data.simulations:moving_objects",
    *(f"tsc.datasets:{name}" for name in tsc.datasets.__all__),
    *(f"tsc.plots:{name}" for name in tsc.plots.__all__),
    "tsc:describe_clusters",
    "tsc:Dataset",
    "tsc:Dataset.image",
]
#: Flags of `cluster`, with every word that the method's flags take.
CLUSTER_FLAGS = [
    "--paper --missing drop",
    "--clusters 3 --q 6 --c 0.5 --whitening 0.01 --columns centre --affine --search exact --seed 4 --no-labels"
    " --missing zero --roles species=ignored",
    "--clusters auto --q 6 --c auto --whitening off --columns standardise --max-clusters 5 --missing mean",
    "--q auto --c off --whitening auto --search auto --clusters 3 --labels species --missing drop --header"
    " --skip-rows 0 --delimiter , --decimal . --encoding utf-8 --points-in rows --outlier-label none",
    "--representation measurements --clusters 3 --c auto --missing mean --verbose",
    "--representation embeddings --set method.refine=false --set data.added_noise=0.1",
    "--representation directions --set data.rows=1-30,41 --missing drop",
    "--representation auto",
]
SWEEPS = [
    "q --paper --values 5",
    "sigma --paper --values 0.1",
    "c --paper --values 1 TABLE --missing drop --no-labels",
    "phase --paper --given --d 2 --rho 3 --variance 0",
    "affinity --paper --given --affinity 0 --sigma 0",
]
#: Every parameter of a link, with each of its words and both ends of its range.
LINKS = [
    "",
    "mode=paper",
    "mode=recommended&source=generated&q=auto&c=auto&clusters=auto&max_clusters=off&whitening=auto&affinity=off"
    "&weights=soft&eigengap=ratio&embedding=diffusion&consensus=on&refine=on&merge_duplicates=on&columns=off"
    "&affine=off&search=auto",
    "weights=correlation&eigengap=difference&embedding=plain&consensus=off&refine=off&merge_duplicates=off"
    "&columns=centre&affine=on&search=exact&whitening=off&c=off&subspaces=2&d=3,4&n=20,30&shared=1&affinity=0.0",
    "subspaces=1&m=2&d=1&n=1&sigma=0.0&outliers=0&shared=0&missing=0.0&seed=0&q=1&c=0.0&clusters=1&max_clusters=1"
    "&whitening=1e-08&random_state=0&columns=standardise&search=approximate",
    "subspaces=1&m=2000&d=100&n=1&shared=100&affinity=1.0&sigma=3.0&missing=0.9&seed=999999&q=100&c=6.0&clusters=200"
    "&max_clusters=200&whitening=10.0&random_state=999999",
    "subspaces=60&m=2&d=1&outliers=5000",
    "subspaces=1&m=2&n=5000",
    "source=digits&noise=3.0",
    "source=motion",
    "source=lighting&mode=paper&q=9",
    "source=file&noise=0.25",
    "source=wine&representation=measurements&c=1000.0",
    *(f"representation={word}" for word in ("auto", "directions", "counts", "embeddings")),
]
LESSONS = ("noise", "affinity", "intersecting", "outliers", "c", "kmeans", "eigengap", "units")
#: Places that between them show every choice that a link can name.
PLACES = [
    "explore",
    "data",
    "clusters",
    "learn",
    "learn?shapes=two-planes",
    "learn?section=lessons",
    *(f"learn?section=lessons&lesson={lesson}" for lesson in LESSONS),
    "learn?section=applications",
    "learn?section=applications&example=lighting",
    "sweep",
    "sweep?experiment=phase",
    "sweep?experiment=affinity",
]


def names() -> Iterator[str]:
    for module in MODULES:
        yield from (f"{module}.{name}" for name in resolve_name(module).__all__ if resolve_name(f"{module}:{name}"))


def arguments() -> Iterator[str]:
    """Keyword-only arguments have no position, so new ones may stand anywhere among them."""
    for name in CALLABLES:
        parameters = signature(resolve_name(name)).parameters.values()
        required = [each.name for each in parameters if each.default is each.empty and "VAR" not in each.kind.name]
        yield f"{name} requires {required}"
        for position, each in enumerate(parameters):
            place = "" if each.kind in (each.KEYWORD_ONLY, each.VAR_KEYWORD) else f" at {position}"
            shown = getattr(each.default, "__name__", repr(each.default))
            default = "" if each.default is each.empty else f", default {shown}"
            yield f"{name} takes {each.name}, {each.kind.description}{place}{default}"


def attributes() -> Iterator[str]:
    data = make_subspaces(3, 12, 2, 15, sigma=0.01, affinity=0)
    models = {"TSC": TSC(), "TSC.paper": TSC.paper(6, 3, c=0.5), "SSC": SSC(3), "RSSC": RSSC(3), "LRR": LRR(3)}
    for owner, model in models.items():
        model.fit(data.X)
        for name in dir(model):
            if name.endswith("_") and not name.startswith("_"):
                kind = type(getattr(model, name)).__name__
                # What the recommended method chooses may change, and with it a None to a number.
                yield f"TSC has {name}" if owner == "TSC" else f"{owner} has {name}: {kind}"
    for owner, dataset in {"make_subspaces": data, "read_dataset": read_dataset(TABLE, missing="drop")}.items():
        yield from (f"{owner} gives {name}" for name in dir(dataset) if not name.startswith("_"))
    yield from (f"describe_clusters gives {name}" for name in describe_clusters(data.X, data.labels))


def flags() -> Iterator[str]:
    stop = patch.object(argparse.ArgumentParser, "parse_args", autospec=True, side_effect=SystemExit)
    with stop as parse, suppress(SystemExit):
        main([])
    yield from _flags(parse.call_args.args[0], "tsc-explorer")


def _flags(parser: argparse.ArgumentParser, command: str) -> Iterator[str]:
    for action in parser._actions:
        if isinstance(action.choices, dict):
            for name, subparser in action.choices.items():
                yield from _flags(subparser, f"{command} {name}")
            continue
        value = {0: "", None: " VALUE", "?": " (optional)"}[action.nargs]
        for flag in action.option_strings or [action.metavar]:
            yield f"{command} {flag}{value}"
            words = action.choices or re.findall(r"[a-z]+", action.metavar or "")
            yield from (f"{command} {flag} {word}" for word in words)
            if action.default not in (None, False, argparse.SUPPRESS):
                yield f"{command} {flag} defaults to {action.default}"


def meaning_of_flags() -> Iterator[str]:
    with TemporaryDirectory() as folder:
        saved = Path(folder) / "settings.json"
        for number, given in enumerate(CLUSTER_FLAGS):
            printed("cluster", TABLE, *given.split(), "--save-settings", saved)
            yield from _values(f"CLUSTER_FLAGS[{number}]", json.loads(saved.read_text(encoding="utf-8")))


def json_keys() -> Iterator[str]:
    for given in ("--paper --c 0.5", "--paper --no-labels", "--q 6 --whitening 0.01"):
        summary = json.loads(printed("cluster", TABLE, "--missing", "drop", "--json", *given.split()))
        yield from (f"{given}: {key} is {type(value).__name__}" for key, value in summary.items())


def sweep_columns() -> Iterator[str]:
    for sweep in SWEEPS:
        words = [TABLE if word == "TABLE" else word for word in sweep.split()]
        with parallel_config("sequential"):
            header = printed("sweep", *words, "--seeds", "1").splitlines()[0]
        yield from (f"{words[0]}: {column}" for column in header.split(","))


def links() -> Iterator[str]:
    for number, query in enumerate(LINKS):
        link = from_parameters(dict(parse_qsl(query)))
        yield f"LINKS[{number}] has {len(link.notes)} notes, and is_published is {link.settings.is_published}"
        yield from _values(f"LINKS[{number}]", json.loads(to_json(link.scene, link.settings)))


def pages() -> Iterator[str]:
    """The pages' URLs, and the choices that the parameters of each place can name."""
    for place in PLACES:
        page, _, query = place.partition("?")
        app = AppTest.from_file(Path(tsc.__file__).parents[1] / "app.py", default_timeout=120)
        app.query_params.update(given := dict(parse_qsl(query)))
        with (
            patch.object(st, "Page", wraps=st.Page) as declared,
            patch.object(state, "link_view", wraps=state.link_view) as linked,
            # Choices are drawn before results, so no fit is needed.
            patch.object(compute, "clustering", side_effect=InputError("No fit.")),
        ):
            app.switch_page(f"pages/{page}.py").run()
        assert not app.exception, app.exception
        assert not [note.value for note in app.warning if "the link" in note.value]
        for call in declared.call_args_list:
            url = "" if call.kwargs.get("default") else call.kwargs["url_path"]
            yield f"/{url} is {call.kwargs.get('title', 'a page')}"
        for call in linked.call_args_list:
            name, _, choices, default = call.args
            if name in given:
                yield f"/{place} takes {name}"
            else:
                yield f"/{place}: {name} defaults to {default}"
                yield from (f"/{place}: {name}={choice}" for choice in choices)


def printed(*arguments: object) -> str:
    """The standard output of a command that succeeds."""
    with redirect_stdout(io.StringIO()) as output:
        assert main([str(each) for each in arguments]) == 0
    return output.getvalue()


def _values(where: str, content: dict[str, Any]) -> Iterator[str]:
    for section in ("data", "reading", "method"):
        yield from (f"{where}: {section}.{key} = {value!r}" for key, value in content.get(section, {}).items())


PARTS: list[Callable[[], Iterator[str]]] = [
    names,
    arguments,
    attributes,
    flags,
    meaning_of_flags,
    json_keys,
    sweep_columns,
    links,
    pages,
]
