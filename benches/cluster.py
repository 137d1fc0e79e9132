"""Times Spark's build of cnr-2000 and its self-join of WordNet, on one executor and on two."""

import os
import sys
import tempfile
from functools import partial

from common import data_file, print_row, timed

# isort: split
import simforest.spark
from pyspark.sql import DataFrame, SparkSession


def start_cluster(executors: int) -> SparkSession:
    """Starts executors on this machine, each a process with one core and 2,048 MiB."""
    builder = SparkSession.builder.master(f"local-cluster[{executors},1,2048]")
    builder.config("spark.sql.shuffle.partitions", 4)
    builder.config("spark.ui.enabled", False)
    builder.config("spark.ui.showConsoleProgress", False)
    return builder.getOrCreate()


def read_table(spark: SparkSession, name: str, schema: str) -> DataFrame:
    """Reads a tab-separated file of the public data."""
    return spark.read.csv(str(data_file(name)), schema, sep="\t", quote="", comment="#")


def measure(executors: int, folder: str) -> None:
    """Prints the row of the table for a cluster of this size."""
    with start_cluster(executors) as spark:
        edges = read_table(spark, "graphs/cnr-2000/cnr-2000.tsv.gz", "source long, target long")
        cells = read_table(
            spark,
            "vectors/wordnet-glosses-tfidf.tsv.gz",
            "item string, feature string, weight double",
        )
        build = partial(simforest.spark.index_graph, shards=executors)

        # A tiny build comes first, so that starting the executors is not timed.
        build(edges.limit(100), f"{folder}/warm")

        build_times = []
        for samples in (100, 1000):
            seconds, _ = timed(partial(build, edges, f"{folder}/{samples}", samples=samples))
            build_times.append(seconds)
        join_seconds, pair_count = timed(lambda: simforest.spark.pairs(cells).count())
        print_row(executors, *build_times, join_seconds, pair_count)


def main() -> None:
    """Prints the table."""
    os.environ.update(PYSPARK_PYTHON=sys.executable, SPARK_LOCAL_IP="127.0.0.1")
    print_row("executors", "100 samples, s", "1,000 samples, s", "join, s", "pairs")
    for executors in (1, 2):
        with tempfile.TemporaryDirectory() as folder:
            measure(executors, folder)


if __name__ == "__main__":
    main()
