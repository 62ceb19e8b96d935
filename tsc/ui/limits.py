"""How much work a control, a link or a settings file may ask of the server."""

import numpy as np

from tsc.core.settings import PARAMETERS
from tsc.core.types import InputError
from tsc.data.scene import SCENE_PARAMETERS, Scene

#: The fields of `Scene` and `Settings`. Both have a `random_state`, with the same limits; this is the method's.
FIELDS = SCENE_PARAMETERS | PARAMETERS
#: The least and the greatest value of each numeric one.
RANGES = {name: parameter.limits for name, parameter in FIELDS.items() if parameter.limits}
# Measurements need a threshold near 1, and with many columns a c beyond the usual slider. A large c costs nothing.
RANGES["c"] = (0.0, 1_000.0)
MAX_GENERATED_POINTS = 20_000
MAX_GENERATED_VALUES = 4_000_000


def check_size(scene: Scene) -> None:
    sizes = scene.n_per_subspace
    n_points = int(np.sum(sizes) * (scene.n_subspaces if isinstance(sizes, int) else 1)) + scene.n_outliers
    too_large = n_points > MAX_GENERATED_POINTS or n_points * scene.ambient_dim > MAX_GENERATED_VALUES
    if scene.source == "generated" and too_large:
        raise InputError(
            f"{n_points:,} points in {scene.ambient_dim:,} dimensions is more than the dashboard generates "
            f"({MAX_GENERATED_POINTS:,} points, {MAX_GENERATED_VALUES:,} values). Ask for fewer, or use "
            "make_subspaces in Python."
        )
