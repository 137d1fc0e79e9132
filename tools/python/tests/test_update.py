"""Checks `simforest.update` on data in memory and in files."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import simforest


def files_in(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_arcs_are_added_and_removed_and_an_open_index_keeps_its_answers(tmp_path):
    path = tmp_path / "index"
    old = simforest.index_graph([("p", "a"), ("p", "b"), ("q", "b"), ("a", "q")], path)
    (tmp_path / "gone.tsv").write_text("p\tb\nq\tp\n")

    summary = simforest.update(path, add=[("p", "new"), ("p", "a")], remove=tmp_path / "gone.tsv")
    counts = (summary.added, summary.already_there, summary.removed, summary.not_found)
    assert counts == (1, 1, 1, 1)
    assert summary.index.neighbours("p") == ["a", "new"]
    assert old.neighbours("p") == ["a", "b"]
    assert summary.index.related("a", refine=False).stale
    assert summary.index.sim("a", "b", refine=False).stale
    assert not summary.index.related("a", measure="affinity").stale

    assert simforest.update(path, add=[], compact=True).is_compacted
    simforest.index_graph([("p", "a"), ("p", "new"), ("q", "b"), ("a", "q")], tmp_path / "new")
    assert files_in(path) == files_in(tmp_path / "new")


def test_data_in_memory_and_a_file_are_each_read_in_their_own_way(tmp_path):
    path = tmp_path / "graph"
    simforest.index_graph([("p", "a"), ("p", "b"), ("from", "to")], path)
    (tmp_path / "arcs").write_text("from;to\n")
    flags = {"separator": ";", "header": False}
    summary = simforest.update(path, add=[("p", "c")], remove=tmp_path / "arcs", **flags)
    assert (summary.added, summary.removed, summary.not_found) == (1, 1, 0)

    frame = pd.DataFrame({"one": ["p"], "other": ["a"]})
    summary = simforest.update(path, add=tmp_path / "arcs", remove=frame, **flags)
    assert (summary.added, summary.removed, summary.not_found) == (1, 1, 0)
    assert summary.index.neighbours("p") == ["b", "c"]

    path = tmp_path / "vectors"
    simforest.index_vectors([("lime", "sour", 1), ("lemon", "sour", 1)], path)
    (tmp_path / "items").write_text("lime\n")
    summary = simforest.update(path, add=[("honey", "sweet", 1)], remove=tmp_path / "items")
    assert list(summary.index) == ["honey", "lemon"]


def test_a_table_of_answers_from_old_fingerprints_is_logged(tmp_path, caplog):
    simforest.index_graph([(0, 1), (0, 2)], tmp_path / "index")
    index = simforest.update(tmp_path / "index", add=np.array([[0, 3]])).index
    index.related_batch([1], measure="jaccard")
    assert "older than the updates" not in caplog.text
    index.related_batch([1], refine=False)
    assert "older than the updates" in caplog.text


def test_weights_come_from_frames_and_from_networkx(tmp_path):
    ratings = pd.DataFrame({"user": [1, 1, 2], "item": [1, 2, 2], "rating": [5, 3, 4]})
    simforest.index_graph(ratings, tmp_path / "ratings", weighted=True)
    changed = pd.DataFrame({"user": [1], "item": [2], "rating": [1.5]})
    index = simforest.update(tmp_path / "ratings", add=changed, remove=changed).index
    assert index.weights("user:1") == {"1": 5, "2": 1.5}

    simforest.index_graph(nx.Graph([(0, 1, {"weight": 2})]), tmp_path / "graph", weighted=True)
    index = simforest.update(tmp_path / "graph", add=nx.Graph([(1, 2, {"weight": 3})])).index
    assert index.weights(1) == {0: 2, 2: 3}


def test_items_of_vectors_are_added_replaced_and_removed(tmp_path):
    path = tmp_path / "index"
    simforest.index_vectors(np.eye(3), path, names=["a", "b,\tc", "d"])
    with pytest.raises(simforest.SettingError, match="give one for each row"):
        simforest.update(path, add=np.ones((1, 3)))

    vectors = np.array([[3.0, 4, 0], [0, 1, 0]])
    summary = simforest.update(path, add=vectors, names=["a", "e"], remove=["b,\tc", "unknown"])
    assert (summary.added, summary.already_there, summary.removed, summary.not_found) == (
        1,
        1,
        1,
        1,
    )
    assert list(summary.index) == ["a", "d", "e"]
    assert summary.index.sim("a", "e").score == pytest.approx(0.8)


def test_texts_are_cut_as_the_build_cut_them(tmp_path):
    texts = {"acme": "Acme Widgets Ltd", "zenith": "Zenith Foods"}
    simforest.index_vectors(texts, tmp_path / "index", tokens="chars")
    index = simforest.update(tmp_path / "index", add={"copy": "ACME Widgets"}).index
    assert index.related("copy")[0].item == "acme"


def test_a_bad_row_is_named_and_changes_nothing(tmp_path):
    path = tmp_path / "index"
    simforest.index_graph([("a", "b", 1)], path, weighted=True)
    before = files_in(path)
    with pytest.raises(simforest.InputError, match="row 1 of the data"):
        simforest.update(path, add=[("a", "c", 1), ("a", "d", -1)])
    with pytest.raises(simforest.SettingError):
        simforest.update(path)
    assert files_in(path) == before
