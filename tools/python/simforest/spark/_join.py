"""The self-join of sparse vectors by LSH: sketch, shuffle by bucket, verify."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import partial

from pyspark.sql import Column, DataFrame, Row
from pyspark.sql import functions as F

from .._core import Join
from .._errors import InputError, SettingError
from .._options import Probe

Settings = tuple[float, tuple[int, int, int], str, int, int]


def key_of(column: str) -> Column:
    """Text that sorts as an index's names do: numbers by value, and then the rest by their bytes."""
    name = F.col(column)
    padded = F.lpad(name, 20, "0")
    is_number = name.rlike(r"\A(0|[1-9][0-9]{0,19})\z") & (padded <= str(2**64 - 1))
    return F.when(is_number, F.concat(F.lit("0"), padded)).otherwise(F.concat(F.lit("1"), name))


def name_of(key: Column) -> Column:
    return F.regexp_replace(key, r"\A(1|0{1,20}(?=[0-9]))", "")


def rows_of(cells: DataFrame) -> DataFrame:
    """`key` and `row` for each item that is not zero. Features are numbered as an index does it."""
    sums = cells.groupBy(key_of("item").alias("key"), key_of("feature").alias("name")).agg(
        F.sum("weight").alias("weight")
    )
    counted = sums.groupBy("name").agg(F.count(F.when(F.col("weight") != 0, 1))).orderBy("name")
    numbered = counted.rdd.zipWithIndex().map(lambda entry: (*entry[0], entry[1]))
    features = cells.sparkSession.createDataFrame(numbered, "name string, items long, number long")
    lists = (
        sums.where("weight != 0")
        .join(features, "name")
        .groupBy("key")
        .agg(F.collect_list(F.struct("number", "items", "weight")))
    )
    rows = lists.rdd.map(lambda entry: (entry[0], Join.row(entry[1])))
    return cells.sparkSession.createDataFrame(rows, "key string, row binary")


def sketch(
    settings: Settings, leaders: Iterable[Row]
) -> Iterator[tuple[str, bytes, list[int], list[bool]]]:
    join = Join(*settings)
    for row, key in leaders:
        record, visits = join.sketch(row)
        yield key, record, [visit[0] for visit in visits], [visit[1] for visit in visits]


def verify(settings: Settings, blocks: Iterable[Row]) -> Iterator[tuple[str, str, float]]:
    join = Join(*settings)
    for bucket, keys, *columns in blocks:
        for one, other, score in join.verify(bucket, list(zip(*columns, strict=True))):
            yield keys[one], keys[other], score


def blocks_of(visits: DataFrame, most: int) -> DataFrame:
    """A bucket of over `most` is cut into parts, and a block is one part asking another."""
    sizes = visits.groupBy("bucket").count().where("count > 1")
    parts = visits.join(
        sizes.select("bucket", F.ceil(F.col("count") / most).alias("parts")), "bucket"
    )
    own = parts.withColumn("own", F.pmod(F.xxhash64("key"), "parts"))
    copies = own.withColumn("other", F.explode(F.expr("sequence(0L, parts - 1)")))
    roles = copies.select(
        "*",
        F.explode(F.expr("if(own = other or not stored, array(true), array(true, false))")).alias(
            "asks"
        ),
    )
    block = F.expr("if(asks, array(own, other), array(other, own))").alias("block")
    member = F.struct(
        "key", "record", "asks", F.expr("stored and (own = other or not asks)").alias("is_stored")
    )
    blocks = roles.groupBy("bucket", block).agg(F.array_sort(F.collect_list(member)).alias("of"))
    # Arrays of plain values reach Python faster than a row for each member.
    return blocks.select("bucket", "of.key", "of.record", "of.asks", "of.is_stored")


def pairs(
    cells: DataFrame,
    threshold: float = 0.7,
    *,
    key_bits: int = 16,
    tables: int = 10,
    probe: Probe = "distance-both",
    flips: int = 2,
    seed: int = 0,
    max_bucket: int = 2000,
) -> DataFrame:
    """`a`, `b` and `score` for the pairs of items whose cosine reaches the threshold, each once.

    `cells` has an item, a feature and perhaps a weight: under those titles, or else in that order.
    No pair is false, and the tables may miss some. They are those of `simforest pairs` on an index
    with the same settings. The result is checkpointed, so that nothing else stays cached.
    """
    sizes = (key_bits, tables, 0 if probe == "plain" else flips)
    Join(threshold, sizes, probe, seed, 0)
    titles: list[str] = [title for title in ("item", "feature", "weight") if title in cells.columns]
    titles = titles if titles[:2] == ["item", "feature"] else cells.columns
    if len(titles) not in (2, 3) or max_bucket < 2:
        raise SettingError(
            "give the columns item, feature and perhaps weight, and a max_bucket of 2 or more"
        )
    weight = cells[titles[2]] if titles[2:] else F.lit(1)
    named = cells.select(
        cells[titles[0]].cast("string").alias("item"),
        cells[titles[1]].cast("string").alias("feature"),
        weight.cast("double").alias("weight"),
    )
    if bad := named.where(
        "item is null or feature is null or not coalesce(abs(weight) <= 1e308, false)"
    ).take(1):
        raise InputError(f"{bad[0]} lacks a name or a finite weight; filter such rows out")

    spark, rows = cells.sparkSession, rows_of(named).cache()
    # Identical vectors are joined once, under the first of their names.
    leaders = rows.groupBy("row").agg(F.min("key").alias("leader")).cache()
    settings = (threshold, sizes, probe, seed, leaders.count())
    sketched = spark.createDataFrame(
        leaders.rdd.mapPartitions(partial(sketch, settings)),
        "key string, record binary, bucket array<long>, stored array<boolean>",
        verifySchema=False,
    ).cache()
    try:
        visits = sketched.select("key", "record", F.inline(F.arrays_zip("bucket", "stored")))
        found = blocks_of(visits, max_bucket).rdd.mapPartitions(partial(verify, settings))
        links = spark.createDataFrame(
            found, "one string, other string, score double", verifySchema=False
        ).dropDuplicates(["one", "other"])
        selves = leaders.selectExpr("leader as one", "leader as other", "1d as score")
        twins = rows.join(leaders, "row")
        firsts, seconds = (
            twins.selectExpr("leader as one", "key as a"),
            twins.selectExpr("leader as other", "key as b"),
        )
        both = (
            links.union(selves)
            .join(firsts, "one")
            .join(seconds, "other")
            .where("one != other or a < b")
        )
        kind = cells.schema[titles[0]].dataType
        ends = [
            name_of(pick("a", "b")).cast(kind).alias(title)
            for pick, title in ((F.least, "a"), (F.greatest, "b"))
        ]
        return both.select(*ends, "score").localCheckpoint()
    finally:
        for frame in (sketched, leaders, rows):
            frame.unpersist()
