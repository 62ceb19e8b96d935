"""The unit of a sweep's work, and what it measures."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace
from typing import Any, TypeAlias

from tsc.analysis.metrics import clustering_error, outlier_mistakes
from tsc.analysis.quality import quality
from tsc.core.caching import Memo, cached
from tsc.core.numerics.threads import single_threaded_blas
from tsc.core.pipeline import cluster
from tsc.core.settings import Settings
from tsc.core.steps.outliers import TooFewInliers
from tsc.core.types import OUTLIER, Bools, InputError, Ints
from tsc.data.dataset import Dataset
from tsc.data.scene import Scene, add_noise

#: A line of a sweep's table: where the fit lies in the sweep, its seed, and what was measured.
Row: TypeAlias = dict[str, Any]


@dataclass(frozen=True)
class Fit:
    #: The values of the swept quantities, by column name.
    place: dict[str, float]
    settings: Settings


@dataclass(frozen=True)
class Cell:
    """One draw of the data and the fits to make on it. It depends on nothing else, so it can run anywhere."""

    scene: Scene
    #: Added to the scene's own seed, so that seed 0 is the scene as it stands.
    seed: int
    fits: tuple[Fit, ...]
    file: Dataset | None = None

    def __call__(self) -> Iterator[Row]:
        data, cache = self._draw(), Memo()
        depth = max(0 if fit.settings.q == "auto" else fit.settings.q + 1 for fit in self.fits)
        for fit in self.fits:
            settings = fit.settings
            if self.scene.source != "generated":
                # Given points cannot be drawn again; only the added noise and k-means vary.
                settings = replace(settings, random_state=settings.random_state + self.seed)
            with single_threaded_blas():
                measures = _measure(data, settings, cache, min(depth, data.X.shape[0]))
            yield fit.place | {"seed": self.seed} | measures

    def _draw(self) -> Dataset:
        scene = self.scene
        if scene.source == "generated":
            return replace(scene, random_state=scene.random_state + self.seed).load()
        return add_noise(scene.with_noise(0.0).load(self.file), scene.noise, self.seed)


def _measure(data: Dataset, settings: Settings, cache: Memo, depth: int) -> Row:
    try:
        result = cluster(data.X, settings, wrapper=cached(cache), depth=depth)
    except InputError as error:
        inliers = error.inliers if isinstance(error, TooFewInliers) else None
        return ({} if inliers is None else _outlier_counts(~inliers.mask, data.labels)) | {"note": str(error)}
    if data.labels is None:
        scores = {name: value for name, value in asdict(quality(result)).items() if value is not None}
    else:
        scores = {"clustering_error": clustering_error(data.labels, result.labels)}
    found = {"n_clusters": result.n_clusters, "representation": result.representation.name}
    return scores | found | _outlier_counts(result.labels == OUTLIER, data.labels)


def _outlier_counts(flagged: Bools, truth: Ints | None) -> Row:
    counts = {"n_outliers": int(flagged.sum())}
    if truth is not None:
        counts["missed_outliers"], counts["false_outliers"] = outlier_mistakes(truth, flagged)
    return counts
