"""A clustering as one HTML file that needs no network."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict
from html import escape

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from plotly.offline import get_plotlyjs

from tsc.analysis.inspection import affinities, agreement, confusion, largest_clusters, mean_residual, ranked_members
from tsc.analysis.notes import explanation, notes
from tsc.analysis.projection import graph_projection
from tsc.analysis.quality import MEASURES, quality
from tsc.core.result import Clustering
from tsc.core.types import OUTLIER, Ints
from tsc.data.dataset import Dataset
from tsc.plots import pictures
from tsc.plots.adjacency import adjacency_figure
from tsc.plots.clusters import MOST_CLUSTERS, affinity_figure, confusion_figure
from tsc.plots.points import class_name, pca_figure, row_numbers
from tsc.plots.scores import scores_figure
from tsc.plots.spectrum import spectrum_figure
from tsc.plots.style import colour_numbers, sample_note
from tsc.wording import against, counted

#: A name and a line of explanation for each field of `Agreement`.
AGREEMENT = {
    "error": ("Clustering error", "The share of points in the wrong cluster, under the best matching. 0 is best."),
    "ari": ("ARI", "Adjusted Rand index: agreement with the truth on pairs of points. 1 is perfect, 0 is chance."),
    "nmi": ("NMI", "Normalised mutual information: how much a cluster tells of the class. 1 is all, 0 is nothing."),
}
TYPICAL = "A typical member is one that correlates strongly with its cluster as a whole."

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
h1, li, td { overflow-wrap: anywhere; }
section { overflow-x: auto; }
table { border-collapse: collapse; }
th, td { padding: 0.2rem 1.2rem 0.2rem 0; border-bottom: 1px solid #ddd; text-align: left; min-width: 4rem; }
.plots { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(100%, 28rem), 1fr)); gap: 0 2rem; }
.plot { height: 24rem; overflow: hidden; }
"""
# Figures sit in attributes, so that no text of the user's is ever inside a script.
_DRAW = """
for (const plot of document.querySelectorAll(".plot")) {
  const { data, layout } = JSON.parse(plot.dataset.figure);
  Plotly.newPlot(plot, data, layout, { displayModeBar: false, responsive: true, scrollZoom: false });
}
"""


def about_subspaces(result: Clustering) -> str:
    """A caution for dimensions, residuals and angles, where subspaces had no part in the clustering."""
    if result.representation == "directions":
        return ""
    return (
        f"These clusters were found as {result.representation}. Dimensions, residuals and angles describe subspaces "
        "fitted afterwards to the rows as they are, where the largest columns count most."
    )


def about_gap(result: Clustering) -> str:
    if result.n_clusters == 1 < result.cut.n_clusters:
        return "The marked gap is the best, but does not justify a split."
    return "Each cluster gives one eigenvalue near zero; a gap follows."


def measures(dataset: Dataset, result: Clustering) -> list[tuple[str, str, str]]:
    """The name, value and meaning of each measure: against the true labels if there are any, then without."""
    values = {} if dataset.labels is None else asdict(agreement(dataset.labels, result.labels))
    about = {field: (name + against(dataset.labels_from), text) for field, (name, text) in AGREEMENT.items()} | MEASURES
    return [
        (about[field][0], "none" if value is None else f"{value:.3f}", about[field][1])
        for field, value in (values | asdict(quality(result))).items()
    ]


def cluster_table(dataset: Dataset, result: Clustering, members: Sequence[Ints]) -> pd.DataFrame:
    """A row for each cluster. `members` are those of `ranked_members`."""
    rows = row_numbers(dataset)
    table = pd.DataFrame(
        {
            "Cluster": range(result.n_clusters),
            "Points": [len(own) for own in members],
            "Dimension": [subspace.basis.shape[1] for subspace in result.subspaces],
            "Residual": [mean_residual(result, own) for own in members],
            "Most typical row": [rows[own[0]] for own in members],
            "Least typical row": [rows[own[-1]] for own in members],
        }
    )
    if dataset.labels is not None:
        counts = [np.bincount(dataset.labels[own] - OUTLIER) for own in members]
        table["Main class"] = [class_name(dataset, int(each.argmax()) + OUTLIER) for each in counts]
        table["Its share"] = [each.max() / each.sum() for each in counts]
    return table


def report_html(dataset: Dataset, result: Clustering, colours: Ints | None = None) -> str:
    """The whole page, with plotly.js inside it (about 5 MB). `colours` are those of `colour_numbers`."""
    title = escape(f"Clusters of {dataset.name}")
    if colours is None:
        colours = colour_numbers(result.labels if dataset.labels is None else dataset.labels, result.labels)
    return "\n".join(
        [
            f"{_HEAD}<title>{title}</title><style>{_STYLE}{pictures.STYLE}</style><h1>{title}</h1>",
            *_findings(dataset, result, colours),
            f'<div class="plots">{"".join(_plots(dataset, result, colours))}</div>',
            *_provenance(dataset, result),
            f"<script>{get_plotlyjs()}</script><script>{_DRAW}</script></html>",
        ]
    )


def _findings(dataset: Dataset, result: Clustering, colours: Ints) -> Iterator[str]:
    n_points, n_features = dataset.X.shape
    found = f"{counted(result.n_clusters, 'cluster')} and {counted(result.n_outliers, 'outlier')}"
    yield f"<p><b>{found}</b> among {n_points:,} points in {counted(n_features, 'dimension')}.</p>"
    yield f"<p>Representation: <b>{result.representation}</b>.</p>"
    yield f"<p>{escape(' '.join([explanation(result), *notes(result)]))}</p>"
    yield from (f"<p><b>Warning:</b> {escape(text)}</p>" for text in dataset.warnings)
    yield _section("Quality", "", _table(pd.DataFrame(measures(dataset, result), columns=["Measure", "Value", ""])))
    members = ranked_members(result)
    if dataset.image_shape is not None:
        shown = largest_clusters(result.labels, MOST_CLUSTERS)
        about = f"Each strip runs from a cluster's most typical member to its least.{_only_largest(result)}"
        yield _section("Pictures", about, pictures.strips(dataset, members, shown, colours))
    yield _section(
        "Clusters", f"{TYPICAL} {about_subspaces(result)}".strip(), _table(cluster_table(dataset, result, members))
    )


def _plots(dataset: Dataset, result: Clustering, colours: Ints) -> Iterator[str]:
    labels, truth = result.labels, dataset.labels
    sample = sample_note(len(labels))
    figure = pca_figure(graph_projection(result), dataset, labels, colours, "Cluster")
    yield _plot("Principal components", f"Colours are clusters; grey crosses are outliers.{sample}", figure)
    figure = adjacency_figure(result.adjacency, labels, colours, truth, by_cluster=True)
    wrong = " Red edges join different classes." if truth is not None else ""
    yield _plot("Adjacency matrix", f"Each block is a cluster.{wrong}", figure)
    figure = spectrum_figure(result.cut.spectrum.eigenvalues, result.cut.n_clusters)
    yield _plot("Eigenvalues", about_gap(result), figure)
    figure = scores_figure(
        result.outlier_scores, result.nodes.threshold, truth, result.representation == "measurements"
    )
    yield _plot("Outlier scores", "Outliers score low.", figure)
    if result.n_clusters > 1:
        shown = largest_clusters(labels, MOST_CLUSTERS)
        figure = affinity_figure(affinities([result.subspaces[each].basis for each in shown]), shown)
        yield _plot("Affinity", f"0 is orthogonal; at 1, a subspace lies in the other.{_only_largest(result)}", figure)
    if truth is not None:
        counts = confusion(truth, labels, MOST_CLUSTERS)
        part = "" if counts.is_whole else f" Only the {MOST_CLUSTERS} largest classes and clusters are shown."
        yield _plot(
            "Confusion matrix", f"Points off the diagonal are mistakes.{part}", confusion_figure(counts, dataset)
        )


def _provenance(dataset: Dataset, result: Clustering) -> Iterator[str]:
    if dataset.decisions:
        items = "".join(f"<li>{escape(decision.text)}</li>" for decision in dataset.decisions)
        yield _section("How the file was read", "", f"<ul>{items}</ul>")
    arguments = ", ".join(f"{name}={value!r}" for name, value in asdict(result.settings).items())
    yield _section("Settings", arguments, "")


def _only_largest(result: Clustering) -> str:
    return f" Only the {MOST_CLUSTERS} largest clusters are shown." if result.n_clusters > MOST_CLUSTERS else ""


def _section(title: str, about: str, body: str) -> str:
    return f"<section><h2>{title}</h2><p>{escape(about)}</p>{body}</section>"


def _table(frame: pd.DataFrame) -> str:
    return frame.to_html(index=False, border=0, escape=True, float_format="{:.3f}".format)


def _plot(title: str, about: str, figure: go.Figure) -> str:
    return _section(title, about, f'<div class="plot" data-figure="{escape(figure.to_json(validate=False))}"></div>')
