"""Judges maps of one table, with none of the engine's code."""

import numpy as np
from scipy.stats import spearmanr
from sklearn.neighbors import NearestNeighbors

NAMES = ["Recall@10", "@100", "@1000", "Correlation", "Accuracy"]


class Judge:
    """Every map is judged on the same 2,000 rows and 200,000 pairs."""

    def __init__(self, rows: np.ndarray, labels: np.ndarray) -> None:
        dice = np.random.default_rng(0)
        self.queries = dice.choice(len(rows), min(len(rows), 2000), replace=False)
        self.pairs = dice.integers(len(rows), size=(2, 200_000))
        self.depth = 1000 if len(rows) > 4000 else 100
        self.classes = labels - labels.min()
        self.truth = self.neighbours(rows)
        self.gaps = self.distances(rows)

    def neighbours(self, points: np.ndarray) -> np.ndarray:
        found = NearestNeighbors().fit(points).kneighbors(points[self.queries], self.depth + 1)[1]
        own_last = np.argsort(found == self.queries[:, None], axis=1, kind="stable")
        return np.take_along_axis(found, own_last, axis=1)[:, :-1]

    def distances(self, points: np.ndarray) -> np.ndarray:
        return np.asarray(np.linalg.norm(np.subtract(*points[self.pairs]), axis=1))

    def __call__(self, points: np.ndarray) -> list[str]:
        """The figures of NAMES."""
        found = self.neighbours(points)

        def recall(k: int) -> str:
            both = np.sort(np.hstack([found[:, :k], self.truth[:, :k]]))
            return (
                f"{np.mean(np.sum(np.diff(both) == 0, axis=1)) / k:.3f}" if k <= self.depth else "–"
            )

        elected = [np.bincount(voters).argmax() for voters in self.classes[found[:, :10]]]
        accuracy = np.mean(self.classes[self.queries] == elected)
        correlation = spearmanr(self.gaps, self.distances(points)).statistic
        return [*map(recall, (10, 100, 1000)), f"{correlation:.3f}", f"{accuracy:.3f}"]
