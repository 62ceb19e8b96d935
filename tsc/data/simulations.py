"""The paper's two applications, simulated: tracks of moving objects, and images under varying light."""

import math

import numpy as np
from scipy.spatial.transform import Rotation

from tsc.core.seeds import Seed, generator
from tsc.core.types import Floats, InputError, Ints
from tsc.data.dataset import Dataset
from tsc.data.generator import check_count


def moving_objects(
    seed: Seed = 0, *, n_objects: int = 3, n_per_object: int = 80, n_frames: int = 30, noise: float = 0.002
) -> Dataset:
    """Simulate tracks of features on rigid boxes that travel and turn in front of an affine camera.

    A feature p is seen at the first two coordinates of R_f p + t_f in frame f. That is linear in (p, 1), so the
    tracks of one object span at most 4 dimensions.

    Parameters
    ----------
    seed : int, Generator, RandomState or None, default=0
        The seed.
    n_objects : int, default=3
        The number of boxes.
    n_per_object : int, default=80
        The number of features on each box.
    n_frames : int, default=30
        The number of frames, F.
    noise : float, default=0.002
        The standard deviation of the tracking error.

    Returns
    -------
    Dataset
        A row per feature, labelled by its box. It holds x_1…x_F and then y_1…y_F. The picture spans about −1 to 1,
        and y points up.

    Examples
    --------
    >>> from tsc.datasets import moving_objects
    >>> moving_objects(n_objects=2).X.shape
    (160, 60)
    """
    _check(noise, n_objects=(n_objects, 1), n_per_object=(n_per_object, 1), n_frames=(n_frames, 2))
    rng = generator(seed, "seed")
    time = np.linspace(0, 1, n_frames)
    blocks = []
    for index in range(n_objects):
        features = rng.uniform(-1, 1, (n_per_object, 3))
        features *= rng.uniform(0.1, 0.18, 3) / np.abs(features).max(axis=1, keepdims=True)
        axis = _any_rotation(rng).apply([0, 0, 1])
        turns = Rotation.from_rotvec(np.outer(time, rng.uniform(1.5, 2.5) * axis)) * _any_rotation(rng)
        # Each object sweeps along its own arc around the middle of the picture, drifting in or out.
        bearing = 2 * math.pi * (index + rng.uniform(0.6, 0.8) * time) / n_objects
        distance = np.interp(time, [0, 1], rng.permutation([0.45, 0.8]))
        path = distance * np.array([np.cos(bearing), np.sin(bearing)])
        seen = np.einsum("fcd,nd->ncf", turns.as_matrix()[:, :2], features) + path
        blocks.append(seen.reshape(n_per_object, -1))
    X, labels = _shuffled(blocks, noise, rng)
    names = tuple(f"object {index + 1}" for index in range(n_objects))
    return Dataset(X, labels, name="Moving objects (simulated)", class_names=names)


def lit_objects(seed: Seed = 0, *, n_per_object: int = 60, size: int = 32, noise: float = 0.01) -> Dataset:
    """Simulate pictures of five matt objects, each lit by one distant lamp from up to 70° off the camera's axis.

    A pixel is albedo · max(0, ⟨normal, light⟩). This is Lambert's law with attached shadows, under which the pictures
    of one object lie close to 9 dimensions.

    Parameters
    ----------
    seed : int, Generator, RandomState or None, default=0
        The seed.
    n_per_object : int, default=60
        The number of pictures of each object.
    size : int, default=32
        The height and width of a picture, in pixels.
    noise : float, default=0.01
        The standard deviation of the sensor's error.

    Returns
    -------
    Dataset
        A row of pixels per picture, labelled by its object.

    Examples
    --------
    >>> from tsc.datasets import lit_objects
    >>> data = lit_objects(size=16)
    >>> data.image(data.X[0]).shape
    (16, 16)
    """
    _check(noise, n_per_object=(n_per_object, 1), size=(size, 8))
    rng = generator(seed, "seed")
    x, y = np.meshgrid(np.linspace(-1, 1, size), np.linspace(1, -1, size))
    surfaces = {"ball": _ball, "ring": _ring, "pyramid": _pyramid, "face": _face, "star": _star}
    blocks = []
    for surface in surfaces.values():
        height, albedo = surface(x, y)
        down, right = np.gradient(height, 2 / (size - 1))
        normals = np.stack([-right, down, np.ones_like(height)]).reshape(3, -1)
        normals /= np.linalg.norm(normals, axis=0)
        blocks.append(albedo.ravel() * np.maximum(_lights(n_per_object, rng) @ normals, 0))
    X, labels = _shuffled(blocks, noise, rng)
    return Dataset(X, labels, name="Lit objects (simulated)", class_names=tuple(surfaces), image_shape=(size, size))


def _check(noise: float, **counts: tuple[int, int]) -> None:
    """Each count comes with its least value."""
    for name, (value, least) in counts.items():
        check_count(name, value, least)
    if not 0 <= noise < math.inf:
        raise InputError(f"The noise is {noise}. Give a finite number from 0 up.")


def _shuffled(blocks: list[Floats], noise: float, rng: np.random.Generator) -> tuple[Floats, Ints]:
    """The noisy points of all classes in random order, and their labels."""
    X = np.concatenate(blocks)
    order = rng.permutation(len(X))
    labels = np.repeat(np.arange(len(blocks)), [len(block) for block in blocks])
    return X[order] + noise * rng.standard_normal(X.shape), labels[order]


def _any_rotation(rng: np.random.Generator) -> Rotation:
    """Uniform over all rotations, since a normal vector's direction is uniform over the unit quaternions."""
    return Rotation.from_quat(rng.standard_normal(4))


def _lights(count: int, rng: np.random.Generator) -> Floats:
    """Directions uniform on a cap around the camera's axis."""
    forward = rng.uniform(math.cos(math.radians(70)), 1, count)
    bearing = rng.uniform(0, 2 * math.pi, count)
    sideways = np.sqrt(1 - forward**2)
    return np.column_stack([sideways * np.cos(bearing), sideways * np.sin(bearing), forward])


# Each surface gives its height towards the camera and its albedo, which is 0 off the object.


def _ball(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    height = np.sqrt(np.maximum(0.85**2 - x**2 - y**2, 0))
    stripe = np.abs(x + y) < 0.25
    return height, np.where(height > 0, np.where(stripe, 0.45, 1), 0)


def _ring(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    height = np.sqrt(np.maximum(0.26**2 - (np.hypot(x, y) - 0.66) ** 2, 0))
    return height, (height > 0) * 1.0


def _pyramid(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    height = np.maximum(0.78 - np.maximum(np.abs(x), np.abs(y)), 0)
    return height, (height > 0) * 1.0


def _face(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    head = 0.6 * np.sqrt(np.maximum(1 - (x / 0.72) ** 2 - (y / 0.94) ** 2, 0))
    nose = 0.25 * np.exp(-((x / 0.12) ** 2) - ((y + 0.05) / 0.2) ** 2)
    eyes = np.hypot(np.abs(x) - 0.3, 1.3 * (y - 0.28)) < 0.15
    mouth = (np.abs(y + 0.55 - 1.2 * x**2) < 0.07) & (np.abs(x) < 0.36)
    return head + nose, (head > 0) * np.where(eyes | mouth, 0.15, 1)


def _star(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    fifth = 2 * math.pi / 5
    off_arm = np.abs((np.arctan2(x, y) + fifth / 2) % fifth - fifth / 2)
    height = np.maximum(0.4 - np.hypot(x, y) * (0.38 * np.cos(off_arm) + 0.95 * np.sin(off_arm)), 0)
    return height, (height > 0) * 1.0
