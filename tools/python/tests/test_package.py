"""Tests the package: the forms of data that it takes, its answers, and its exceptions."""

import datetime
import multiprocessing
import os
import signal
import subprocess
import sys
import threading

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pytest
import simforest
from scipy import sparse

# p links to a, b and c, and q links to c alone. So a and b meet at once, and a and c half the time.
ARCS = [("p", "a"), ("p", "b"), ("p", "c"), ("q", "c")]


def test_every_form_of_a_graph_gives_the_index_of_its_file(tmp_path, files, caplog):
    arcs = [(0, 1), (0, 2), (3, 2), (1, 4)]
    (tmp_path / "edges").write_text("".join(f"{a} {b}\n" for a, b in arcs))
    expected = files(simforest.index_graph(tmp_path / "edges", tmp_path / "file").path)
    sources, targets = zip(*arcs)
    forms = [
        arcs,
        iter([(str(a), float(b), {"colour": 1}) for a, b in arcs]),
        np.array(arcs, np.uint8),
        np.array(arcs, float),
        pd.DataFrame(arcs),
        pd.DataFrame({"weight": 0.5, "dst": targets, "src": sources}),
        pl.DataFrame({"to": targets, "from": sources}),
        sparse.csr_array(([1, 2, 3, 4, 0], (sources + (4,), targets + (0,)))),
        nx.DiGraph(arcs),
        nx.DiGraph(arcs).edges,
        {0: [1, 2], 3: [2], 1: [4]},
        {"target": targets, "source": sources},
        [{"to": b, "from": a} for a, b in arcs],
        pd.DataFrame({"target": targets, "source": sources}).set_index("source"),
        pl.LazyFrame({"#from": sources, "to": targets}),
    ]
    for number, form in enumerate(forms):
        assert files(simforest.index_graph(form, tmp_path / str(number)).path) == expected, form

    swapped = simforest.index_graph(pd.DataFrame(arcs)[[1, 0]], tmp_path / "s", source=0, target=1)
    assert files(swapped) == expected
    assert not caplog.text
    assert set(simforest.index_graph({"a": ["b"], "c": []}, tmp_path / "lone")) == set("abc")


def test_names_come_back_as_they_went_in(tmp_path):
    odd = ["#tag", " padded ", 'a,"b"', "tab\there", "007", "NA", "Åland", "1984", "source"]
    graph = nx.DiGraph([("target", name) for name in odd] + [("source", "target")])
    graph.add_node("<lone> & 'far'")
    index = simforest.index_graph(graph, tmp_path / "odd")
    assert set(index) == set(graph)
    assert index.related("<lone> & 'far'") == []

    numbers = simforest.index_graph([(5, -1), (5, 2**63), (5, 7)], tmp_path / "numbers")
    assert [hit.item for hit in numbers.related(np.int32(7))] == [2**63, -1]
    assert numbers.explain(7, -1)["shared"] == [5]
    assert simforest.open(numbers.path, integers=False).suggest("7") == ["7"]


def test_answers_are_those_worked_on_paper(tmp_path):
    index = simforest.index_graph(
        ARCS, tmp_path / "g", measure=["simrank", "psimrank"], memory="64M"
    )
    hits = index.related("a", measure="simrank", decay=0.8, exact=True)
    assert hits == [simforest.Hit("b", 0.8, 0), simforest.Hit("c", 0.4, 0)]
    assert hits.basis == "exact"
    assert float(index.sim("a", "c", measure="psimrank")) == pytest.approx(0.3)

    table = index.related_batch(["a", "nope", "p", "b"], 1, unknown="skip", measure="simrank")
    assert table.to_pandas().iloc[:, :3].values.tolist() == [["a", "b", 0.6], ["b", "a", 0.6]]
    table = index.sim_batch(pd.DataFrame([("a", "b")]), measure="simrank")
    assert table.to_polars().row(0)[:3] == ("a", "b", 0.6)

    assert index.dedup(["b", "c", "a"], measure="simrank") == ["b", "c"]
    assert len(index) == 5
    assert "q" in index
    assert index.info()["arcs"] == 4
    index.verify()


def test_a_bad_query_raises_the_fitting_exception_in_pythons_words(tmp_path):
    index = simforest.index_graph(ARCS, tmp_path / "g")
    with pytest.raises(KeyError, match="nope"):
        index.related("nope")
    with pytest.raises(KeyError, match='"--top"'):
        index.related_batch(["a", "--top"])
    with pytest.raises(ValueError, match="^decay: "):
        index.related("a", decay=2)
    with pytest.raises(ValueError, match="top"):
        index.related("a", top=-1)
    with pytest.raises(TypeError, match="deacy"):
        index.related("a", deacy=0.5)
    with pytest.raises(ValueError, match="one column"):
        index.related_batch(pd.DataFrame(ARCS))


def test_a_bad_path_raises_the_fitting_exception_in_pythons_words(tmp_path):
    index = simforest.index_graph(ARCS, tmp_path / "g")
    with pytest.raises(OSError, match="not an index"):
        simforest.open(tmp_path / "none")
    with pytest.raises(FileExistsError, match="force=True"):
        simforest.index_graph(ARCS, index.path)
    with pytest.raises(FileNotFoundError, match="none.tsv"):
        simforest.index_graph("none.tsv", tmp_path / "x")


def test_bad_data_raises_the_fitting_exception_in_pythons_words(tmp_path):
    path = tmp_path / "x"
    with pytest.raises(ValueError, match="for files"):
        simforest.index_graph(ARCS, path, header=False)
    with pytest.raises(ValueError, match="one column"):
        simforest.index_text(pd.DataFrame(ARCS), path)
    with pytest.raises(ValueError, match="time="):
        simforest.index_series(pd.DataFrame(np.eye(3)), path)
    with pytest.raises(ValueError, match="row 1 of the data"):
        simforest.index_graph([("a", "b"), ("a", None)], path)
    with pytest.raises(ValueError, match="each row"):
        simforest.index_graph(np.zeros((3, 9), int), path)
    with pytest.raises(ValueError, match="finite"):
        simforest.index_vectors(np.array([[1, np.nan]]), path)


@pytest.fixture
def matrix():
    """Gives six random rows of twelve numbers, of which row 3 is all zeros."""
    matrix = np.random.default_rng(1).random((6, 12)).round(3)
    matrix[3] = 0
    return matrix


def test_every_form_of_vectors_agrees_with_numpy(tmp_path, matrix):
    cosine = matrix[0] @ matrix[1] / np.linalg.norm(matrix[:2], axis=1).prod()
    nested = {item: dict(enumerate(row)) for item, row in enumerate(matrix)}
    for form in (
        matrix,
        sparse.csc_matrix(matrix),
        pd.DataFrame(matrix).rename_axis("row"),
        dict(enumerate(matrix)),
        nested,
    ):
        index = simforest.index_vectors(form, tmp_path / "v", force=True)
        assert len(index) == 6
        assert index.sim(0, 1).score == pytest.approx(cosine)
    assert index.related_to(nested[4], 1)[0].item == index.related_to(matrix[4], 1)[0].item == 4
    assert index.pairs(min_score=0.01, exact=True)["a"].tolist() == [0, 0, 0, 0, 1, 1, 1, 2, 2, 4]


def test_every_form_of_series_agrees_with_numpy(tmp_path, matrix):
    days = [datetime.date(2024, 1, day) for day in range(1, 13)]
    wide = pd.DataFrame(matrix.T, pd.to_datetime(days))
    rows = [(day, item, matrix[item, step]) for step, day in enumerate(days) for item in range(6)]
    for form in (
        matrix,
        wide,
        wide.to_period("D"),
        dict(enumerate(matrix)),
        pl.DataFrame(rows, ["date", "item", "value"], orient="row"),
        rows,
    ):
        index = simforest.index_series(form, tmp_path / "s", raw=True, force=True)
        assert index.sim(0, 1).score == pytest.approx(np.corrcoef(matrix[:2])[0, 1], abs=1e-6)
    assert index.related_to(matrix[4], 1)[0].item == 4

    zoned = simforest.index_series(
        wide.tz_localize("Asia/Tokyo").rename(columns={0: "item"}), tmp_path / "z", raw=True
    )
    assert zoned.times()[0] == "2024-01-01"
    assert "item" in zoned

    longer = simforest.extend(index.path, [("2024-01-13", 0, 7)])
    assert longer.times()[-1] == "2024-01-13"
    assert longer.values(0)[-1] == 7
    # The index that was already open answers as before.
    assert len(index.times()) == 12


def test_text_may_be_strings_or_lists_of_words(tmp_path):
    text = simforest.index_text(
        ["Drink hot tea.", ["drink", "hot", "coffee"], "A red car."], tmp_path / "t", min_count=1
    )
    assert text.expand("TEA", 1)["lucene"] == "(tea OR coffee^1.00)"


def test_shards_merge_and_an_index_goes_to_other_processes(tmp_path, files):
    shards = [
        simforest.index_graph(ARCS, tmp_path / str(number), shard=(number, 2)).path
        for number in (1, 2)
    ]
    index = simforest.merge(shards, tmp_path / "merged")
    simforest.index_graph(ARCS, tmp_path / "few", samples=10)
    assert files(index.path) == files(simforest.extend(tmp_path / "few", samples=100).path)
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        assert pool.map(index.related, ["a"]) == [index.related("a")]


def test_ctrl_c_stops_a_build_while_other_threads_run(tmp_path):
    arcs = np.random.default_rng(1).integers(0, 50_000, (200_000, 2))
    stages = []

    def progress(stage, done, total):
        """Has another thread press Ctrl-C soon after the sampling starts."""
        if "sample" in stage or "grow" in stage:
            if stage not in stages:
                threading.Timer(0.1, os.kill, (os.getpid(), signal.SIGINT)).start()
            stages.append(stage)

    # A shell starts a background job with this signal ignored.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    with pytest.raises(KeyboardInterrupt):
        simforest.index_graph(arcs, tmp_path / "g", samples=20_000, progress=progress)
    assert stages
    # The folder is free again, so the build has really ended.
    assert len(simforest.index_graph(ARCS, tmp_path / "g")) == 5


def test_the_command_comes_with_the_package():
    command = [sys.executable, "-m", "simforest", "related", "-", "a", "--decay", "0.8"]
    process = subprocess.run(
        command, input="p a\np b\n", capture_output=True, text=True, check=False
    )
    assert process.returncode == 0
    assert process.stdout == "a\tb\t0.8\t0\n"


def test_the_order_of_nodes_changes_no_answer_and_reads_are_counted(tmp_path):
    answers = []
    for order in ["names", "links"]:
        index = simforest.index_graph(ARCS, tmp_path / order, order=order)
        assert index.info()["order"] == order
        hits = index.related("a")
        assert 0 < hits.reads.rounds <= hits.reads.requests < hits.reads.bytes
        answers.append([(hit.item, hit.score) for hit in hits])
    assert answers[0] == answers[1] == [("b", 0.6), ("c", 0.3)]
