"""Simulated tables, word counts and embeddings, each of four clusters."""

import numpy as np

LABELS = np.repeat(np.arange(4), 60)


def table(rng):
    """Four round clusters, in columns whose units and origins differ."""
    X = 7 * np.eye(4, 6)[LABELS] + rng.normal(size=(240, 6))
    return (X + 20) * 10.0 ** np.arange(-2, 4)


def counts(rng):
    """Documents of very different lengths, whose topics share the common words."""
    topics = rng.gamma(0.5, size=(4, 600)) / np.arange(5, 605)
    return rng.poisson((topics / topics.sum(axis=1, keepdims=True))[LABELS] * rng.lognormal(5, 0.5, (240, 1)))


def embeddings(rng):
    X = 2 * rng.normal(size=256) + 0.7 * rng.normal(size=(4, 256))[LABELS] + rng.normal(size=(240, 256))
    return X / np.linalg.norm(X, axis=1, keepdims=True)


KINDS = {"measurements": table, "counts": counts, "embeddings": embeddings}


def drawn(kind, seed=0):
    return KINDS[kind](np.random.default_rng(seed))
