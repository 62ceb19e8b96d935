import numpy as np
import plotly.graph_objects as go
import pytest
from scipy import sparse
from sklearn.datasets import load_wine
from sklearn.exceptions import NotFittedError

from tsc import TSC, InputError, make_subspaces, plots
from tsc.plots import plot_adjacency, plot_eigenvalues, plot_map, plot_outlier_scores, plot_pca

every_plot = pytest.mark.parametrize("plot", [getattr(plots, name) for name in plots.__all__])
DATA = make_subspaces(3, 30, 2, 20, sigma=0.1, n_outliers=6)
WINE = load_wine(as_frame=True).data.rename(index="wine {}".format).rename_axis("bottle")


@pytest.fixture(scope="module")
def models():
    rng = np.random.default_rng(0)
    return {
        "outliers": TSC(c="auto").fit(DATA.X),
        "published": TSC.paper().fit(DATA.X),
        "frame": TSC().fit(WINE),
        "sparse": TSC(2, representation="counts").fit(sparse.csr_array(rng.poisson(0.3, (40, 60)))),
        "one cluster": TSC(1).fit(WINE.iloc[:12, :2].assign(constant=1).set_axis([5, 3, 2], axis=1)),
    }


@every_plot
def test_any_fitted_model_gives_a_valid_figure(plot, models):
    for model in models.values():
        figure = plot(model)
        assert go.Figure(figure.to_dict()).data and figure.layout.paper_bgcolor == "white"


@every_plot
def test_anything_else_is_refused(plot):
    with pytest.raises(NotFittedError):
        plot(TSC())
    with pytest.raises(InputError, match="Give a fitted model"):
        plot(DATA.X)


def test_the_figures_show_the_models_own_values(models):
    model = models["outliers"]
    order = np.argsort(model.labels_ % 4, kind="stable")
    assert np.array_equal(
        np.array(plot_adjacency(model).data[0].z) > 0, model.adjacency_.toarray()[order][:, order] > 0
    )
    assert plot_eigenvalues(model).data[2].customdata == pytest.approx(model.eigenvalues_[:20])
    assert sum(plot_outlier_scores(model).data[1].y) == np.sum(model.labels_ == -1) > 0
    for plot, labels in ((plot_pca, [0, 1, 2, -1]), (plot_map, [0, 1, 2])):
        for trace, label in zip(plot(model).data, labels, strict=False):
            assert np.array_equal(trace.customdata, np.flatnonzero(model.labels_ == label))


@pytest.mark.parametrize("plot", [plot_pca, plot_map])
def test_the_hover_gives_a_frames_index_and_values(plot, models):
    trace = plot(models["frame"]).data[0]
    row = WINE.iloc[trace.customdata[3]]
    assert f"bottle: {row.name}<" in trace.text[3] and f"proline: {row['proline']:g}<" in trace.text[3]


def test_an_axis_names_the_column_that_follows_it(models):
    figure = plot_pca(models["frame"])
    points, x = (np.concatenate([trace[part] for trace in figure.data]) for part in ("customdata", "x"))
    correlations = WINE.iloc[points].apply(lambda column: np.corrcoef(column, x)[0, 1])
    best = correlations.abs().idxmax()
    assert figure.layout.scene.xaxis.title.text.endswith(f"{'more' if correlations[best] > 0 else 'less'} {best}")


@pytest.mark.parametrize("plot", [plot_pca, plot_map])
def test_names_stay_text(plot):
    text = str(plot(TSC().fit(WINE.add_prefix("<b>").rename(index="<i>{}".format))).to_dict())
    assert "&lt;b&gt;" in text and "<b>" not in text and "<i>" not in text
