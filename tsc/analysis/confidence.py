"""How sure the cluster of each point is, without true labels."""

import numpy as np

from tsc.core.result import Clustering
from tsc.core.types import OUTLIER, Floats

#: A point whose confidence is below this is doubtful.
DOUBTFUL = 0.6


def confidence(result: Clustering) -> Floats:
    """Per point, from 0 to 1: the share of its edge weight that stays in its cluster. An outlier has 0."""
    labels, edges, node_of = result.partition.labels, result.cut.adjacency.tocoo(), result.nodes.node_of
    total = np.bincount(edges.row, edges.data, len(labels))
    inside = np.bincount(edges.row, edges.data * (labels[edges.row] == labels[edges.col]), len(labels))
    return np.where(node_of == OUTLIER, 0, (inside / np.where(total > 0, total, 1))[node_of])
