"""Spark's build of cnr-2000 and its self-join of WordNet, on one executor and on two."""

import os
import sys
import tempfile
from functools import partial

from common import data, row, timed

# isort: split
import simforest.spark
from pyspark.sql import SparkSession


def main(executors: int, folder: str) -> None:
    builder = SparkSession.builder.master(f"local-cluster[{executors},1,2048]")
    builder.config("spark.sql.shuffle.partitions", 4).config("spark.ui.enabled", False)
    with builder.config("spark.ui.showConsoleProgress", False).getOrCreate() as spark:
        read = partial(spark.read.csv, sep="\t", quote="", comment="#")
        edges = read(str(data("graphs/cnr-2000/cnr-2000.tsv.gz")), "source long, target long")
        cells = read(
            str(data("vectors/wordnet-glosses-tfidf.tsv.gz")),
            "item string, feature string, weight double",
        )
        simforest.spark.index_graph(edges.limit(100), f"{folder}/warm", shards=executors)
        times = [
            timed(
                partial(
                    simforest.spark.index_graph,
                    edges,
                    f"{folder}/{samples}",
                    shards=executors,
                    samples=samples,
                )
            )[0]
            for samples in (100, 1000)
        ]
        row(executors, *times, *timed(lambda: simforest.spark.pairs(cells).count()))


if __name__ == "__main__":
    os.environ.update(PYSPARK_PYTHON=sys.executable, SPARK_LOCAL_IP="127.0.0.1")
    row("executors", "100 samples, s", "1,000 samples, s", "join, s", "pairs")
    for count in (1, 2):
        with tempfile.TemporaryDirectory() as temporary:
            main(count, temporary)
