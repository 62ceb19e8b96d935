"""The peers' results, kept in the user's cache folder."""

from joblib import Memory
from platformdirs import user_cache_path

FOLDER = user_cache_path("tsc-explorer") / "benchmarks"

#: Keys a function's results on its source and on the content of its arguments, an estimator's parameters included.
cached = Memory(FOLDER, verbose=0).cache
