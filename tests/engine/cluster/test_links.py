"""The rule `links`, against a plain twin of the manual's formula."""

import numpy as np
import pytest

from conftest import mixture


def plain_links(rows, points, nearest):
    """Each row's reach and growth; each listed neighbour's weight, shortness and being mutual."""
    inner, outer = (np.linalg.norm(rows - rows[nearest[:, k]], axis=1) for k in (9, 29))
    reach, growth = np.log(outer), np.log(outer / inner) / np.log(3)
    mutual = (nearest[nearest] == np.arange(len(rows))[:, None, None]).any(2)
    one_sided = (np.arange(30) < 10) & (reach[:, None] < reach[nearest] + 0.8)
    weights = np.where(mutual, np.exp(-np.arange(30) / 30) / 2, 0.25 * one_sided)
    squared = ((points[:, None] - points[nearest]) ** 2).sum(2)
    long = 4 * np.sort(np.r_[0, squared[mutual]])[(mutual.sum() + 1) // 2]
    return reach, growth, weights, weights / (1 + squared / long), mutual


class Landscape:
    def __init__(self, bigmap, path):
        rows, points = (
            bigmap.array(path, name).astype(float) for name in ("prepared", "embedding")
        )
        nearest, basins = bigmap.array(path, "neighbours"), bigmap.array(path, "basins")
        reach, growth, weights, short, mutual = plain_links(rows, points, nearest)
        count = bigmap.info(path)["basins"]

        def between(values):
            table = np.zeros((count, count))
            np.add.at(table, (basins[:, None], basins[nearest]), values)
            return table + table.T

        self.rows, self.growth = (np.bincount(basins, by, count) * 1.0 for by in (None, growth))
        self.links, self.short = between(weights), between(short)
        self.reaches = np.bincount(basins, reach, count)
        self.reach = self.reaches / self.rows
        self.along = between(mutual * (reach[:, None] + reach[nearest]) / 2)
        self.mutual = between(mutual)
        along = self.along / self.mutual
        self.border = np.maximum(
            np.nan_to_num(along, nan=np.inf), np.maximum.outer(*[self.reach] * 2)
        )
        self.sums = np.array([rows[basins == basin].sum(0) for basin in range(count)])
        centres = np.array([points[basins == basin].mean(0) for basin in range(count)])
        side = points > centres[basins]
        cut = (side[:, None] != side[nearest]).mean(2) * (basins[:, None] == basins[nearest])
        self.section = np.bincount(basins, (weights * cut).sum(1), count)

    def score(self, a, b):
        both, links = [a, b], self.links[a, b]
        rows, reach, ends = self.rows[both], self.reach[both], self.links[both].sum(1)
        severed = np.mean(links / np.clip(2 * self.links[both, both], links, ends))
        thinner = 0 if self.section[a] < self.section[b] else 1
        section = np.maximum(self.section[both], 3 * ends / rows)[thinner]
        length, exponent = ends[thinner] / section, min(1, self.growth[both].sum() / rows.sum())
        gap = np.linalg.norm(self.sums[a] / rows[0] - self.sums[b] / rows[1]) / np.exp(reach.max())
        extent = max((8 / (1 / rows).sum() / 30) ** (1.15 * exponent), (gap / 1.65) ** 1.55)
        shortness = self.short[a, b] / links / (self.short[both].sum(1) / ends).min()
        thinning = (self.reaches[both] / rows).max() - self.along[a, b] / (
            self.mutual[a, b] or np.nan
        )
        tail = rows.max() ** 0.14 * (800 / rows.min()) ** 0.12
        tail *= np.exp(7.5 * np.clip(np.nan_to_num(thinning) - 0.3, 0, 1))
        contact = 0.8 * severed**1.4 * length**0.5 * extent * tail
        continuity = 0.18 * min(1, length / 220) ** 2 * links / section
        chance = 0.55 + 4.5 * min(1, length / 110) / (1 + section) ** 0.5
        dip = np.clip((self.border[a, b] - reach.max()) / max(exponent, 0.2) - chance, 0, 4)
        return max(contact * (shortness**2.5 + 0.12), continuity) * np.exp(-16 * dip)

    def priority(self, a, b):
        score = self.score(a, b)
        return (True, score / self.rows[[a, b]].sum()) if score >= 0.2 else (False, score)

    def join(self, a, b):
        mean = np.average(self.section[[a, b]], weights=self.rows[[a, b]])
        self.section[a], self.reach[a] = max(self.links[a, b], mean), self.reach[[a, b]].min()
        for totals in (self.rows, self.growth, self.sums, self.reaches):
            totals[a] += totals[b]
        self.border[a] = self.border[:, a] = self.border[[a, b]].min(0)
        for table in (self.links, self.short, self.along, self.mutual):
            table[a] += table[b]
            table[:, a] += table[:, b]
            table[b] = table[:, b] = 0


@pytest.mark.parametrize(("columns", "separation"), [(5, 2.0), (2, 3.0)])
def test_links_merges_the_best_joined_pair_first(bigmap, columns, separation):
    rows = mixture(800, columns, separation=separation)[0]
    path = bigmap.run(rows, "--kde-perplexity", 20, "--min-cluster-size", 1)
    with np.errstate(invalid="ignore"):
        land = Landscape(bigmap, path)
    table = bigmap.table(path, "merges")
    assert 5 < len(table) <= 32  # So that no basin has more partners than are kept.
    for merge in table[table.score > 0].itertuples():
        pair = int(merge.kept), int(merge.absorbed)
        best = max(land.priority(a, b) for a, b in np.argwhere(np.triu(land.links, 1)))
        assert merge.score == pytest.approx(land.score(*pair), rel=1e-3)
        assert land.priority(*pair) == pytest.approx(best, rel=1e-3)
        land.join(*pair)
