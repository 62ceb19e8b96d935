"""Pictures, compared by where their edges lie and which way they face."""

from dataclasses import dataclass

import numpy as np

from tsc.core.automatic.graphs import whitened_neighbours
from tsc.core.automatic.representations.base import Prepared, Saved, register
from tsc.core.automatic.representations.directions import Directions
from tsc.core.automatic.representations.evidence import picture_shape
from tsc.core.numerics.axes import principal_axes
from tsc.core.numerics.rows import dense, unit_rows
from tsc.core.numerics.threads import for_slabs
from tsc.core.settings import Settings
from tsc.core.stage import report, stage
from tsc.core.steps.points import Scaling, unit_points
from tsc.core.types import Floats, Ints, Matrix, SettingError

#: Pictures are resized to this side, and their gradients pooled in this many windows a side and orientations.
SIDE, N_WINDOWS, N_ORIENTATIONS = 32, 6, 12
#: A picture with a shorter side than this is little but edges already.
LEAST_SIDE = 12
#: Pixels and edges each build a graph on this many rows, with this whitening and q.
TRIAL_POINTS, TRIAL_RIDGE, TRIAL_Q = 400, 1e-3, 10
#: Pixels win if neighbours share this many more neighbours there.
PIXELS_WIN = 0.2


@register
@dataclass(frozen=True)
class Edges(Directions):
    """Histograms of oriented gradients. A small shift or a change of shade hardly alters them."""

    name, suits, has_subspaces = "edges", "pictures", False
    sentence = "The pictures were compared by the directions of their edges"
    if_weak = "Photographs need more than pixels and edges: a pretrained model (the option embed) does far better."

    #: Rows, pixels in a row, and colours.
    shape: tuple[int, int, int]

    @classmethod
    def claim(cls, sample: Matrix, evidence: str) -> str:
        """Pictures of one object under varying light really are a subspace, and the pixels' graph then shows it."""
        shape = picture_shape(sample) if evidence == "ordered" else None
        if shape is None or min(shape[:2]) < LEAST_SIDE:
            return ""
        pixels, edges = Scaling().unit_points(sample[:TRIAL_POINTS]), gradient_histograms(sample[:TRIAL_POINTS], shape)
        return "pictures" if _transitivity(pixels) <= _transitivity(edges) + PIXELS_WIN else ""

    @classmethod
    def prepare(cls, X: Matrix, order: Ints, settings: Settings) -> Prepared:
        cls.refuse_scaling(settings)
        directions, scaling = unit_points(X)
        if (shape := picture_shape(X[order[:500]])) is None:
            raise SettingError(
                "The rows do not look like pictures: at no width do the pixels resemble those below them. "
                "Choose another representation.",
                representation="auto",
            )
        points = gradient_histograms(X, shape)
        return Prepared(cls(scaling, shape), directions, points, points)

    def transform(self, X: Matrix) -> tuple[Matrix, Matrix]:
        points = gradient_histograms(X, self.shape)
        return points, points

    def coordinates(self, X: Matrix, points: Floats) -> Floats:
        return points

    def directions(self, X: Matrix, points: Matrix) -> Matrix:
        return self.scaling.unit_points(X)

    def save(self) -> Saved:
        return super().save() | {"picture_shape": self.shape}

    @classmethod
    def arguments(cls, saved: Saved) -> Saved:
        return super().arguments(saved) | {"shape": tuple(saved["picture_shape"])}


def _transitivity(points: Matrix) -> float:
    """How many neighbours a point shares with each of its neighbours. In clusters it is many."""
    q = min(TRIAL_Q, points.shape[0] // 4)
    near = whitened_neighbours(points, principal_axes(points), TRIAL_RIDGE, q, "exact").indices
    return float((near[:, None, :, None] == near[near][:, :, None, :]).sum() / near.size)


@stage
def gradient_histograms(X: Matrix, shape: tuple[int, int, int]) -> Floats:
    """For each picture, the roots of its gradients' strength in each window and orientation, at unit length."""
    report("Finding the edges")
    down, across = (_resizing(size) for size in shape[:2])
    slope = np.asarray(np.gradient(np.eye(SIDE, dtype=np.float32), axis=0))
    windows = _averaging(np.exp(-2 * (_offsets(SIDE, N_WINDOWS) * N_WINDOWS / SIDE) ** 2))
    points = np.empty((X.shape[0], N_WINDOWS**2 * N_ORIENTATIONS), np.float32)

    def fill(rows: slice) -> None:
        grey = dense(X[rows]).reshape(-1, *shape).mean(axis=3, dtype=float)
        # With its darkest pixel at 0 a blank picture has no gradient, whatever the rounding.
        grey -= grey.min(axis=(1, 2), keepdims=True)
        resized = down @ (grey / grey.max(axis=(1, 2), keepdims=True).clip(1e-300)).astype(np.float32) @ across.T
        dx, dy = (resized @ slope.T).ravel(), (slope @ resized).ravel()
        strengths, turns = np.sqrt(dx * dx + dy * dy), (np.arctan2(dy, dx) / (2 * np.pi) + 0.5) * N_ORIENTATIONS
        # Each gradient is shared between its two nearest orientations. The last of these is the first again.
        lower = turns.astype(np.int32).clip(0, N_ORIENTATIONS - 1)
        upper = strengths * (turns - lower.astype(np.float32)).clip(0, 1)
        votes, places = np.zeros(len(dx) * (N_ORIENTATIONS + 1), np.float32), np.arange(len(dx)) * (N_ORIENTATIONS + 1)
        places += lower
        votes[places], votes[places + 1] = strengths - upper, upper
        pooled = windows @ (windows @ votes.reshape(len(grey), SIDE, -1)).reshape(len(grey), N_WINDOWS, SIDE, -1)
        pooled[..., 0] += pooled[..., -1]
        # The small constant gives blank pictures a direction, which they share.
        points[rows] = unit_rows(np.sqrt(pooled[..., :-1].reshape(len(grey), -1) + 1e-12))

    for_slabs(fill, len(points), 32)
    return points


def _offsets(size: int, count: int) -> Floats:
    """count×size: how far each pixel is from the centre of each of `count` equal parts."""
    return np.arange(size) + 0.5 - (np.arange(count)[:, None] + 0.5) * size / count


def _resizing(size: int) -> Floats:
    return _averaging((1 - np.abs(_offsets(size, SIDE)) / max(size / SIDE, 1)).clip(0))


def _averaging(weights: Floats) -> Floats:
    return (weights / weights.sum(axis=1, keepdims=True)).astype(np.float32)
