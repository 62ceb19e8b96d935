"""How sure the cluster of each point is, without true labels."""

import numpy as np

from tsc.core.numerics.threads import single_threaded_blas
from tsc.core.result import Clustering
from tsc.core.types import OUTLIER, Floats

#: A point whose confidence is below this is doubtful.
DOUBTFUL = 0.5


def confidence(result: Clustering) -> Floats:
    """Per point, from 0 to 1: roughly the probability that it is in the right cluster. An outlier has 0."""
    node_of = result.nodes.node_of
    if result.n_clusters == 1:
        return (node_of != OUTLIER).astype(float)
    with single_threaded_blas():
        values = result.partition.candidate.confidence(result)
    return np.where(node_of == OUTLIER, 0, values[node_of].clip(0, 1))
