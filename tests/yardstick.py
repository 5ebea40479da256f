"""Scores of a map against its data, from SciPy alone."""

import numpy as np
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist


def nearest(rows, count, metric="euclidean", queries=None):
    """The exact nearest other rows of each query, by default of every row."""
    queries = np.arange(len(rows)) if queries is None else queries
    distances = cdist(rows[queries], rows, metric)
    distances[np.arange(len(queries)), queries] = np.inf
    return np.argsort(distances, axis=1, kind="stable")[:, :count]


def overlap(first, second):
    return (
        np.mean([len(set(a) & set(b)) for a, b in zip(first, second, strict=True)]) / first.shape[1]
    )


def recall(rows, points, sample=500):
    """The share of a row's 10 nearest that are so on the map, over at most `sample` rows."""
    queries = np.arange(0, len(rows), 1 + len(rows) // sample)
    return overlap(nearest(rows, 10, queries=queries), nearest(points, 10, queries=queries))


def accuracy(points, labels):
    """The share of points whose 10 nearest vote for their own label."""
    near = cKDTree(points).query(points, 11)[1][:, 1:]
    return np.mean([np.bincount(votes).argmax() for votes in labels[near]] == labels)


def perplexities(squared, precisions):
    """Of each row of squared distances, in which a row's own is infinite."""
    p = np.exp(-precisions[:, None] * (squared - squared.min(axis=1, keepdims=True)))
    p /= p.sum(axis=1, keepdims=True)
    return np.exp(-np.sum(p * np.log(np.maximum(p, 1e-300)), axis=1))
