"""Tests that Spark gives the same indexes and answers as one process does."""

import os
import re
import sys
from pathlib import Path

import numpy as np
import pytest
import simforest
import simforest.spark
from pyspark.sql import SparkSession


@pytest.fixture(scope="module")
def spark():
    """Gives a session with two executors, each a process with one core and 1,024 MiB."""
    os.environ.update(PYSPARK_PYTHON=sys.executable, SPARK_LOCAL_IP="127.0.0.1")
    builder = SparkSession.builder.master("local-cluster[2,1,1024]")
    builder = builder.config("spark.sql.shuffle.partitions", 2)
    builder = builder.config("spark.ui.enabled", False)
    builder = builder.config("spark.ui.showConsoleProgress", False)
    with builder.getOrCreate() as session:
        yield session


def dying_once(marker):
    """Returns a progress callback that kills the first process that is about to publish a shard."""

    def progress(stage, done, total):
        if stage == "publishing" and not marker.exists():
            marker.touch()
            os._exit(1)

    return progress


def test_weights_reach_the_executors(spark, tmp_path, files):
    arcs = np.random.default_rng(1).integers(1, 30, (500, 3)).tolist()
    local = simforest.index_graph(arcs, tmp_path / "local", samples=4, weighted=True)
    edges = spark.createDataFrame(arcs, "source long, target long, clicks long")
    settings = {"shards": 2, "samples": 4, "weight": "clicks"}
    (path,) = simforest.spark.index_graph(edges, tmp_path / "spark", **settings)
    assert files(path) == files(local.path)


def test_shards_from_executors_are_the_local_index_even_if_a_task_dies(spark, tmp_path, files):
    arcs = np.random.default_rng(1).integers(0, 300, (2000, 2)).tolist()
    local = simforest.index_graph(arcs, tmp_path / "local", samples=20)
    edges = spark.createDataFrame([(b, a) for a, b in arcs], "target long, source long")
    (path,) = simforest.spark.index_graph(
        edges, tmp_path / "spark", shards=3, samples=20, progress=dying_once(tmp_path / "died")
    )
    assert files(path) == files(local.path)
    assert sorted(os.listdir(tmp_path)) == ["died", "local", "spark"]
    with pytest.raises(FileExistsError):
        simforest.spark.index_graph(edges, path)

    shards = simforest.spark.index_graph(
        edges, tmp_path / "shards", shards=2, samples=20, merge=False
    )
    assert files(simforest.merge(shards, tmp_path / "merged").path) == files(path)

    # The nodes end at 299, so half of these queries are unknown.
    rows = simforest.spark.related(
        spark.range(290, 310), path, 3, unknown="skip", decay=0.8
    ).collect()
    assert sorted(rows) == sorted(
        (query, hit.item, hit.score, hit.error)
        for query in range(290, 300)
        for hit in local.related(query, 3, decay=0.8)
    )


def assert_join_is_local(frame, cells, folder, *, max_bucket, **settings):
    """Asserts that Spark finds the pairs in `frame` that a local index finds in `cells`."""
    local = simforest.index_vectors(cells, folder, force=True, **settings).pairs()
    rows = simforest.spark.pairs(frame, max_bucket=max_bucket, **settings).collect()
    assert len(rows) == len(local["a"]) > 100
    assert {(a, b): score for a, b, score in rows} == pytest.approx(
        dict(zip(zip(local["a"], local["b"]), local["score"]))
    )


@pytest.mark.parametrize("probe", ["distance-query", "random-both"])
def test_the_join_gives_the_local_pairs_when_buckets_are_split(spark, tmp_path, probe):
    rng = np.random.default_rng(2)
    # Numbers, digits with a leading zero and other text all sort in ways of their own.
    spellings = ["%d", "0%d", "é%d"]
    names = [spellings[item % 3] % item for item in range(300)]
    cells = [
        (name, str(rng.integers(30) ** 2), float(rng.integers(-1, 4)))
        for name in names
        for _ in range(rng.integers(1, 5))
    ]
    frame = spark.createDataFrame(cells, "query string, url string, clicks double")
    assert_join_is_local(
        frame, cells, tmp_path, max_bucket=7, key_bits=8, tables=3, probe=probe, flips=1
    )
    with pytest.raises(ValueError, match="finite"):
        simforest.spark.pairs(frame.selectExpr("query", "url", "double('NaN')"))


def read_table(spark, path, schema):
    """Reads a tab-separated file, in which quotes mean nothing."""
    return spark.read.csv(str(path), schema, sep="\t", quote="")


@pytest.mark.real_data
@pytest.mark.parametrize("name", ["wikispeedia/links.tsv.gz", "cnr-2000/cnr-2000.tsv.gz"])
def test_public_graphs_give_the_local_index(spark, tmp_path, data, files, name):
    local = simforest.index_graph(data / "graphs" / name, tmp_path / "local")
    edges = read_table(spark, data / "graphs" / name, "source string, target string").where(
        "source not like '#%'"
    )
    (path,) = simforest.spark.index_graph(
        edges, tmp_path / "spark", shards=2, progress=dying_once(tmp_path / "died")
    )
    assert files(path) == files(local.path)
    assert (tmp_path / "died").exists()


@pytest.mark.real_data
def test_public_vectors_give_the_local_pairs(spark, tmp_path, data):
    path = data / "vectors/facebook-pages-words.tsv.gz"
    frame = read_table(spark, path, "item string, feature string, weight double")
    assert_join_is_local(
        frame,
        path,
        tmp_path,
        max_bucket=100,
        key_bits=16,
        tables=10,
        probe="distance-both",
        flips=2,
    )


def test_the_example_in_the_docs_runs(spark, tmp_path):
    root = Path(__file__).parents[3]
    (code,) = re.findall(r"```python\n(.*?)```", (root / "docs/spark.md").read_text(), re.DOTALL)
    code = code.replace("/shared/links.tsv", str(root / "examples/debian-python.tsv"))
    names = {"spark": spark}
    exec(code.replace("/shared", str(tmp_path)), names)  # noqa: S102
    assert names["hits"].count() > 0
    assert names["twins"].count() > 0
