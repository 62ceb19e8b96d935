"""The published algorithm, written densely and directly from its definition."""

import numpy as np
from sklearn.cluster import KMeans


def correlations(X):
    unit = X / np.linalg.norm(X, axis=1, keepdims=True)
    result = np.abs(unit @ unit.T)
    np.fill_diagonal(result, -1)
    return result


def outliers(X, c):
    return correlations(X).max(axis=1) < c * np.sqrt(np.log(len(X))) / np.sqrt(X.shape[1])


def adjacency(X, q):
    C = correlations(X)
    Z = np.zeros_like(C)
    for j, row in enumerate(C):
        best = np.argsort(-row)[:q]
        Z[j, best] = row[best]
    return Z + Z.T


def spectrum(A):
    root = np.diag(A.sum(axis=1) ** -0.5)
    return np.linalg.eigh(np.eye(len(A)) - root @ A @ root)


def cluster(X, q):
    values, vectors = spectrum(adjacency(X, q))
    count = np.diff(values).argmax() + 1
    rows = vectors[:, :count] / np.linalg.norm(vectors[:, :count], axis=1, keepdims=True)
    return KMeans(count, n_init=10, random_state=0).fit_predict(rows)
