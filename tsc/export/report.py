"""A clustering as one HTML file that needs no network."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from html import escape

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from plotly.offline import get_plotlyjs

from tsc.analysis.columns import breakdowns
from tsc.analysis.confidence import DOUBTFUL, confidence
from tsc.analysis.inspection import affinities, confusion, largest_clusters, ranked_members
from tsc.analysis.metrics import clustering_error
from tsc.analysis.names import shown_names
from tsc.analysis.neighbour_map import Map, neighbour_map
from tsc.analysis.notes import all_notes, batch_notes
from tsc.analysis.projection import graph_projection
from tsc.analysis.stability import stability, stability_word
from tsc.core.result import Clustering
from tsc.core.types import OUTLIER, Floats, Ints
from tsc.data.dataset import STRINGS, Dataset
from tsc.export import card_html
from tsc.export.cards import cluster_cards, describe
from tsc.export.measures import TYPICAL, about_confusion, about_gap, about_subspaces, cluster_table, measures
from tsc.export.methods import methods_paragraph
from tsc.export.profiles import unclustered_columns
from tsc.plots.adjacency import adjacency_figure
from tsc.plots.clusters import MOST_CLUSTERS, affinity_figure, confusion_figure
from tsc.plots.descriptions import breakdown_figure, heat_map_figure, telling_columns
from tsc.plots.neighbour_map import about_map, map_figure
from tsc.plots.points import pca_figure
from tsc.plots.scores import scores_figure
from tsc.plots.spectrum import gaps_figure
from tsc.plots.style import colour, colour_numbers, sample_note
from tsc.wording import against, agreement_with, counted, percentage, shorten

#: The reader's decisions on these options are about how the file is written, and say nothing of the clusters.
FILE_FORM = ("encoding", "delimiter", "decimal", "header", "skip_rows", "image_order")
#: The unclustered columns that are drawn.
MOST_BREAKDOWNS = 6

# The policy lets the browser fetch nothing. Plotly compiles its WebGL code as it runs, which takes eval.
_HEAD = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
  content="default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'unsafe-inline' 'unsafe-eval'">
"""
_STYLE = """
body { font: 16px/1.45 system-ui, sans-serif; max-width: 70rem; margin: 2rem auto; padding: 0 1rem; color: #222; }
h1, h2, li, td { overflow-wrap: anywhere; }
.notes { white-space: pre-wrap; overflow-wrap: anywhere; }
section { overflow-x: auto; }
table { border-collapse: collapse; }
th, td { padding: 0.2rem 1.2rem 0.2rem 0; border-bottom: 1px solid #ddd; text-align: left; min-width: 4rem; }
.plots { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(100%, 28rem), 1fr)); gap: 0 2rem; }
.plot { height: 24rem; overflow: hidden; }
.map { height: min(36rem, 110vw); }
.cards { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(100%, 19rem), 1fr)); gap: 0.8rem; }
article { min-width: 0; padding: 0.6rem 0.8rem; border: 1px solid #ddd; border-left-width: 0.4rem; }
h3 { margin: 0 0 0.3rem; overflow-wrap: anywhere; }
summary { margin-top: 1.5rem; font-weight: 600; cursor: pointer; }
"""
# Figures sit in attributes, so that no text of the user's is ever inside a script.
_DRAW = """
function draw(plot) {
  const { data, layout } = JSON.parse(plot.dataset.figure);
  for (const tag of layout.annotations ?? []) tag.bgcolor = tag.name === "tag" ? "white" : tag.bgcolor;
  Plotly.react(plot, data, layout, { displayModeBar: false, responsive: true, scrollZoom: false });
}
document.querySelectorAll(".plot:not(details .plot)").forEach(draw);
// Folded away, a plot has no size.
const details = document.querySelector("details");
details.addEventListener("toggle", () => details.open && details.querySelectorAll(".plot").forEach(draw));
"""


def report_html(
    dataset: Dataset,
    result: Clustering,
    colours: Ints | None = None,
    given: Sequence[str] = (),
    found: Map | None = None,
    stabilities: Floats | None = None,
    title: str = "",
    notes: str = "",
) -> str:
    """The whole page, with plotly.js inside it (about 5 MB).

    `colours` are those of `colour_numbers`, and `given` the user's names. Like `stabilities`, they are those of
    the clusters as corrected. What is left out is computed.
    """
    title, labels = escape(title.strip() or f"Clusters of {dataset.name}"), result.labels
    colours = (
        colour_numbers(labels if dataset.labels is None else dataset.labels, labels) if colours is None else colours
    )
    given, found = given or [""] * result.n_clusters, found or neighbour_map(result)
    stabilities = result.carried(stability(result.fit)) if stabilities is None else stabilities
    names, members, description = shown_names(given), ranked_members(result), describe(dataset, labels)
    details = [
        _section("Quality", "", _table(pd.DataFrame(measures(dataset, result), columns=["Measure", "Value", ""]))),
        _section(
            "Subspaces", f"{TYPICAL} {about_subspaces(result)}", _table(cluster_table(dataset, result, members, names))
        ),
        f'<div class="plots">{"".join(_plots(dataset, result, colours, given))}</div>',
        _section("Settings", ", ".join(f"{name}={value!r}" for name, value in asdict(result.settings).items()), ""),
    ]
    return "\n".join(
        [
            f"{_HEAD}<title>{title}</title><style>{_STYLE}{card_html.STYLE}</style><h1>{title}</h1>",
            _summary(dataset, result),
            f'<p class="notes">{escape(notes.strip())}</p>' if notes.strip() else "",
            _cards(dataset, result, description, members, colours, names, stabilities),
            *_heat_map(dataset, result, description, colours, names),
            *_unclustered(dataset, result, colours, names),
            _plot("Map", about_map(found, result), map_figure(found, dataset, labels, colours, given), "plot map"),
            _section("Caveats", "", _list(_caveats(dataset, result, names, stabilities))),
            _section("Methods", methods_paragraph(dataset, result), _list(_steps(dataset))),
            f"<details><summary>Quality, subspaces and settings</summary>{''.join(details)}</details>",
            f"<script>{get_plotlyjs()}</script><script>{_DRAW}</script></html>",
        ]
    )


def _summary(dataset: Dataset, result: Clustering) -> str:
    n_points, n_features = dataset.X.shape
    found = f"{counted(result.n_clusters, 'cluster')} and {counted(result.n_outliers, 'outlier')}"
    text = f" among {n_points:,} points in {counted(n_features, 'dimension')}."
    if result.corrections:
        text += " They were corrected by hand, as the methods say."
    if dataset.added_noise:
        text += f" Noise of σ = {dataset.added_noise:g} was added to them before clustering."
    if dataset.n_left_out:
        text += f" The source has {counted(dataset.n_left_out, 'other row')}."
    if dataset.labels is not None:
        error = clustering_error(dataset.labels, result.labels)
        if dataset.labels_guessed:
            text += f" Their {agreement_with(dataset.labels_from, capital=False)} is {percentage(1 - error)}."
        else:
            text += f" The clustering error{against(dataset.labels_from)} is {error:.3f}."
    if dataset.n_unlabelled:
        text += f" It leaves out {counted(dataset.n_unlabelled, 'point')} without a label."
    return f"<p><b>{found}</b>{escape(text)} Representation: <b>{result.representation.name}</b>.</p>"


def _cards(
    dataset: Dataset,
    result: Clustering,
    description: pd.DataFrame,
    members: list[Ints],
    colours: Ints,
    names: list[str],
    stabilities: Floats,
) -> str:
    cards = cluster_cards(dataset, result, description, members)
    images = card_html.card_images(dataset, result, members, colours)
    body = "".join(
        f'<article style="border-left-color: {colour(colours[cluster])}"><h3>{escape(names[cluster])}</h3>'
        f"{card_html.card_html(cards[cluster], images[cluster], stabilities[cluster])}</article>"
        for cluster in largest_clusters(result.labels, MOST_CLUSTERS)
    )
    about = "Each is compared with all the others, by the values that the source has"
    about += f"{', without the added noise' if dataset.added_noise else ''}. "
    about += card_html.ABOUT_STABILITY + _only_largest(result)
    return _section("The clusters", about, f'<div class="cards">{body}</div>')


def _heat_map(
    dataset: Dataset, result: Clustering, description: pd.DataFrame, colours: Ints, names: list[str]
) -> Iterator[str]:
    source, shown = dataset.described, largest_clusters(result.labels, MOST_CLUSTERS)
    if source.image_shape is None and (columns := telling_columns(source, description, shown)):
        figure = heat_map_figure(source, result.labels, columns, colours, names)
        about = "Red: the cluster's mean is above the overall mean. Blue: below."
        yield _plot("What sets the clusters apart", about, figure, n_rows=len(columns))


def _unclustered(dataset: Dataset, result: Clustering, colours: Ints, names: list[str]) -> Iterator[str]:
    found = breakdowns(unclustered_columns(dataset), result.labels) if result.n_clusters > 1 else []
    plots = "".join(
        _plot(
            f"Not clustered: {shorten(each.name)}",
            f"How each cluster is shared out. The link is {each.association:.2f}, from 0 to 1 (Cramér's V).",
            breakdown_figure(each, result.labels, colours, names),
            n_rows=len(each.groups),
        )
        for each in found[:MOST_BREAKDOWNS]
    )
    if plots:
        yield f'<div class="plots">{plots}</div>'
    if rest := found[MOST_BREAKDOWNS:]:
        yield f"<p>{counted(len(rest), 'other column')} had a weaker link to the clusters.</p>"


def _caveats(dataset: Dataset, result: Clustering, names: list[str], stabilities: Floats) -> Iterator[str]:
    yield from dataset.warnings
    yield from all_notes(result.fit, dataset.feature_names)
    yield from batch_notes(dataset, result.labels)
    if unstable := [
        name for name, value in zip(names, stabilities, strict=True) if stability_word(value) == "unstable"
    ]:
        yield f"These clusters change much when the points are resampled: {', '.join(unstable)}."
    if n_doubtful := int(np.sum((confidence(result) < DOUBTFUL) & (result.labels != OUTLIER))):
        yield f"{counted(n_doubtful, 'point')} could as well be in another cluster (confidence below {DOUBTFUL})."
    yield "The clusters were found from the features that describe them, so their differences are no test of anything."


def _steps(dataset: Dataset) -> Iterator[str]:
    """What the reader made of the source, without its offers to read it in another way."""
    for each in dataset.decisions:
        if each.level == "notice" and each.option not in FILE_FORM and not re.search(r"\bSet [a-z_]+ ", each.text):
            yield each.text


def _list(items: Iterator[str]) -> str:
    return f"<ul>{''.join(f'<li>{escape(item)}</li>' for item in items)}</ul>"


def _plots(dataset: Dataset, result: Clustering, colours: Ints, given: Sequence[str]) -> Iterator[str]:
    labels, truth = result.labels, dataset.labels
    sample = sample_note(len(labels))
    figure = pca_figure(graph_projection(result), dataset, labels, colours, "Cluster", given)
    yield _plot("Principal components", f"Colours are clusters; grey crosses are outliers.{sample}", figure)
    figure = adjacency_figure(result.adjacency, labels, colours, truth, by_cluster=True, given=given)
    wrong = " Red edges join different classes." if truth is not None else ""
    yield _plot("Adjacency matrix", f"Each block is a cluster.{wrong}", figure)
    figure = gaps_figure(result.fit)
    yield _plot("Eigenvalues", about_gap(result.fit), figure)
    figure = scores_figure(result.outlier_scores, result.nodes.threshold, truth, result.representation.scores_near_one)
    yield _plot("Outlier scores", "Outliers score low.", figure)
    if result.n_clusters > 1:
        shown = largest_clusters(labels, MOST_CLUSTERS)
        figure = affinity_figure(affinities([result.subspaces[each].basis for each in shown]), shown, given)
        yield _plot("Affinity", f"0 is orthogonal; at 1, a subspace lies in the other.{_only_largest(result)}", figure)
    if truth is not None:
        counts = confusion(truth, labels, MOST_CLUSTERS)
        part = "" if counts.is_whole else f" Only the {MOST_CLUSTERS} largest classes and clusters are shown."
        yield _plot("Confusion matrix", about_confusion(dataset) + part, confusion_figure(counts, dataset, given))


def _only_largest(result: Clustering) -> str:
    return f" Only the {MOST_CLUSTERS} largest clusters are shown." if result.n_clusters > MOST_CLUSTERS else ""


def _section(title: str, about: str, body: str) -> str:
    return f"<section><h2>{escape(title)}</h2><p>{escape(about)}</p>{body}</section>"


def _table(frame: pd.DataFrame) -> str:
    # `na_rep` does not reach the gaps among whole numbers.
    whole = {name: frame[name].astype(STRINGS).fillna("") for name in frame.select_dtypes("Int64")}
    return frame.assign(**whole).to_html(index=False, border=0, escape=True, na_rep="", float_format="{:.3f}".format)


def _plot(title: str, about: str, figure: go.Figure, kind: str = "plot", n_rows: int = 0) -> str:
    height = f' style="height: {180 + 30 * n_rows}px"' if n_rows else ""
    content = escape(figure.to_json(validate=False))
    return _section(title, about, f'<div class="{kind}"{height} data-figure="{content}"></div>')
