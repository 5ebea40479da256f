"""transform --transfer carries annotations and names to new rows."""

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import roc_auc_score

from conftest import ALONE, mixture

ROWS, GROUPS = mixture(700, columns=12, groups=5)
TABLE = pd.DataFrame(ROWS).add_prefix("v").assign(kind=[f"K{i}" for i in GROUPS], dose=GROUPS * 2)
IDX = ("images-idx3", "labels-idx1")
OLD, NEW = TABLE[:500].query("kind != 'K4'"), TABLE[500:].reset_index(drop=True)


@pytest.fixture(scope="module")
def reference(module_bigmap):
    partly = OLD.assign(kind=OLD.kind.mask(np.arange(len(OLD)) % 2 == 0))
    return module_bigmap.run(partly, "--drop-columns", "dose", "--clusters", 4)


def placed(bigmap, path, rows, *options, workers=1):
    bigmap("transform", path, bigmap.saved(rows), "-o", "new.csv", "--workers", workers, *options)
    return pd.read_csv(bigmap.folder / "new.csv")


def test_neighbours_give_their_categories_and_a_new_group_is_novel(bigmap, reference):
    plain = placed(bigmap, reference, NEW)
    found = placed(bigmap, reference, NEW, "--transfer", "kind,dose")
    added = ["kind_predicted", "kind_confidence", "dose_predicted", "dose_confidence", "novelty"]
    assert [*plain] == ["id", "x", "y", "cluster", "basin", "kind"]
    assert found.drop(columns=added).equals(plain) and [*found][6:] == added
    known = found[NEW.kind != "K4"]
    assert known.kind_predicted.equals(known.kind)
    assert known.dose_predicted.equals(NEW.dose[known.index])
    assert (known.dose_confidence == 1).all()
    assert known.kind_confidence.mean() == pytest.approx(0.5, abs=0.1)  # Half had no label.
    assert known.novelty.max() < 2 < found.novelty[NEW.kind == "K4"].min()


def test_a_row_gets_the_same_among_any_rows_and_workers(bigmap, reference):
    whole = placed(bigmap, reference, pd.concat([NEW] * 4), "--transfer", "kind", workers=2)
    alone = placed(bigmap, reference, NEW[-1:], "--transfer", "kind")
    assert alone.iloc[0, 1:].equals(whole.iloc[-1, 1:])


def test_a_row_between_two_categories_is_unsure(bigmap):
    line = pd.DataFrame({"u": np.arange(100.0), "v": 0.0, "side": ["left"] * 50 + ["right"] * 50})
    path = bigmap.run(line, "--method", "none")
    new = pd.DataFrame({"u": [10, 49.5], "v": 0.0, "novelty": ["mine", "mine"]})
    found = placed(bigmap, path, new, "--transfer", "side")
    assert found.side_confidence.tolist() == pytest.approx([1, 0.5], abs=0.01)
    assert found.novelty_input.tolist() == ["mine", "mine"]


def test_a_difference_that_the_components_miss_is_still_novel(bigmap):
    path = bigmap.run(TABLE[:500].assign(dose=0), "--pca", 4, "--steps", 100)
    is_new = np.arange(len(NEW)) % 2
    found = placed(bigmap, path, NEW.assign(dose=10 * is_new), "--transfer", "kind")
    assert roc_auc_score(is_new, found.novelty) > 0.99


def test_names_are_carried_and_an_unnamed_cluster_gives_none(bigmap, reference):
    path = bigmap.folder / "named.bigmap"
    path.write_bytes(reference.read_bytes())
    arguments = "transform", path, bigmap.saved(NEW), "-o", "new.csv", *ALONE, "--transfer"
    assert "bigmap name" in bigmap(*arguments, "name", status=2).stderr
    message = bigmap(*arguments, "knid", status=2).stderr
    assert 'did you mean "kind"' in message and "Read" not in message
    bigmap("name", path, "0=first", "2=third")
    found = placed(bigmap, path, NEW.query("kind != 'K4'"), "--transfer", "name")
    assert found.name_predicted.equals(found.cluster.map({0: "first", 2: "third"}))


@pytest.mark.slow
def test_unseen_digits_get_their_own(bigmap, data):
    def part(name):
        images, labels = (data / "mnist" / f"{name}-{kind}-ubyte.gz" for kind in IDX)
        return images, "--labels", labels

    path = bigmap.run(*part("train"), "--steps", 100)
    found = placed(bigmap, path, *part("t10k"), "--transfer", "label")
    assert (found.label_predicted == found.label).mean() >= 0.96
