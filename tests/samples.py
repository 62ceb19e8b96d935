"""Small data with three clear classes, for each representation other than directions."""

import numpy as np
from scipy import sparse

from tsc.data.dataset import Dataset

_rng = np.random.default_rng(0)
_labels = np.arange(120) % 3
_blobs = 6 * np.eye(3, 5)[_labels] + _rng.standard_normal((120, 5))
_topics = _rng.dirichlet(np.full(200, 0.1), 3)

SAMPLES = {
    "measurements": Dataset((_blobs + 20) * np.logspace(0, 4, 5), _labels),
    "counts": Dataset(sparse.csr_array(_rng.poisson(60 * _topics[_labels]).astype(float)), _labels),
    "embeddings": Dataset(3 + _rng.standard_normal((3, 64))[_labels] + _rng.standard_normal((120, 64)), _labels),
}
