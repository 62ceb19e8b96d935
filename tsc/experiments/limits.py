"""How large a sweep the dashboard runs."""

from tsc.experiments.sweeps import Curve, Experiment

MAX_FITS = 1_000
#: Points in one dataset, and summed over all fits.
MAX_POINTS, MAX_TOTAL_POINTS = 20_000, 400_000
#: Each worker gets its own copy of the data.
MAX_VALUES = 5_000_000


def refusal(experiment: Experiment, shape: tuple[int, int] = (0, 0)) -> str | None:
    """Which limit this sweep passes, if any. `shape` is that of a curve's data."""
    n_points = shape[0] if isinstance(experiment, Curve) else experiment.mean_points
    sizes = (
        (n_points, MAX_POINTS, "points"),
        (shape[0] * shape[1], MAX_VALUES, "values in its data"),
        (experiment.n_fits, MAX_FITS, "fits"),
        (round(experiment.n_fits * n_points), MAX_TOTAL_POINTS, "points over all its fits"),
    )
    for size, limit, what in sizes:
        if size > limit:
            return f"This sweep has {size:,} {what}, and the dashboard takes at most {limit:,}."
    return None
