"""The self-join of sparse vectors by locality-sensitive hashing.

1. The cells are gathered into one encoded vector for each item.
2. Identical vectors are grouped, and each group is joined once, under its representative.
3. Each representative is sketched, and a copy is shuffled to every bucket that it visits.
4. The Rust core scores the candidates in each bucket, and keeps those that reach the threshold.
5. Each pair of representatives is expanded to the pairs of their groups' items.

Items travel as sort keys (see `key_of`), so that Spark orders them as an index would.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import partial
from typing import NamedTuple

from pyspark.sql import Column, DataFrame, Row
from pyspark.sql import functions as F
from pyspark.sql.types import DataType

from .._core import Join
from .._errors import InputError, SettingError
from .._options import Probe


class JoinSettings(NamedTuple):
    """What an executor needs to make the core's `Join`, which cannot be pickled itself."""

    threshold: float
    key_bits: int
    tables: int
    flips: int
    probe: str
    seed: int
    distinct_vectors: int = 0

    def make_join(self) -> Join:
        """Makes the core's `Join`, or raises `SettingError` if a setting is out of range."""
        sizes = (self.key_bits, self.tables, self.flips)
        return Join(self.threshold, sizes, self.probe, self.seed, self.distinct_vectors)


class Sketched(NamedTuple):
    """One representative after sketching, as a row of `SKETCHED_SCHEMA`."""

    key: str
    # This is what `Join.verify` needs to know about the vector.
    record: bytes
    # It looks for partners in each of these buckets.
    bucket: list[int]
    # For each of those buckets, this says whether others can also find it there.
    stored: list[bool]


class Link(NamedTuple):
    """Two representatives whose score reaches the threshold, as a row of `LINK_SCHEMA`."""

    one: str
    other: str
    score: float


SKETCHED_SCHEMA = "key string, record binary, bucket array<long>, stored array<boolean>"
LINK_SCHEMA = "one string, other string, score double"


def key_of(column: str) -> Column:
    """Returns text that sorts as an index's names do: numbers by value, then the rest by bytes.

    A number below 2^64 becomes "0" and its value in 20 digits. Any other name gets "1" in front.
    """
    name = F.col(column)
    padded = F.lpad(name, 20, "0")
    is_number = name.rlike(r"\A(0|[1-9][0-9]{0,19})\z") & (padded <= str(2**64 - 1))
    return F.when(is_number, F.concat(F.lit("0"), padded)).otherwise(F.concat(F.lit("1"), name))


def name_of(key: Column) -> Column:
    """Undoes `key_of`, by dropping a leading "1", or the leading zeros but for the last digit."""
    return F.regexp_replace(key, r"\A(1|0{1,20}(?=[0-9]))", "")


def choose_titles(cells: DataFrame) -> list[str]:
    """Returns the titles of the item, the feature and any weight, or else those of all columns."""
    if "item" not in cells.columns or "feature" not in cells.columns:
        return list(cells.columns)
    return [title for title in ("item", "feature", "weight") if title in cells.columns]


def checked_cells(cells: DataFrame, titles: list[str]) -> DataFrame:
    """Returns the columns `item`, `feature` and `weight`, or raises `InputError` at a bad row."""
    weight = cells[titles[2]] if len(titles) == 3 else F.lit(1)
    named = cells.select(
        cells[titles[0]].cast("string").alias("item"),
        cells[titles[1]].cast("string").alias("feature"),
        weight.cast("double").alias("weight"),
    )
    bad_rows = named.where(
        "item is null or feature is null or not coalesce(abs(weight) <= 1e308, false)"
    ).take(1)
    if bad_rows:
        raise InputError(f"{bad_rows[0]} lacks a name or a finite weight; filter such rows out")
    return named


def vectors_of(cells: DataFrame) -> DataFrame:
    """Returns the `key` and the encoded vector, `row`, of each item that is not zero."""
    by_cell = cells.groupBy(key_of("item").alias("key"), key_of("feature").alias("name"))
    sums = by_cell.agg(F.sum("weight").alias("weight"))

    # Features are numbered in the order of their names, as in an index, to give the same sketches.
    counted = sums.groupBy("name").agg(F.count(F.when(F.col("weight") != 0, 1))).orderBy("name")
    numbered = counted.rdd.zipWithIndex().map(append_number)
    features = cells.sparkSession.createDataFrame(numbered, "name string, items long, number long")

    cells_by_item = (
        sums.where("weight != 0")
        .join(features, "name")
        .groupBy("key")
        .agg(F.collect_list(F.struct("number", "items", "weight")))
    )
    vectors = cells_by_item.rdd.map(encode_vector)
    return cells.sparkSession.createDataFrame(vectors, "key string, row binary")


def append_number(numbered_row: tuple[Row, int]) -> tuple[object, ...]:
    """Flattens what `zipWithIndex` gives, so that the number is the row's last field."""
    row, number = numbered_row
    return (*row, number)


def encode_vector(item: Row) -> tuple[str, bytes]:
    """Turns an item's key and its list of cells into the key and the core's bytes for them."""
    key, cells = item
    return key, Join.row(cells)


def sketch(settings: JoinSettings, representatives: Iterable[Row]) -> Iterator[Sketched]:
    """Sketches the vectors of one partition, in an executor."""
    join = settings.make_join()
    for vector, key in representatives:
        record, visits = join.sketch(vector)
        buckets = [bucket for bucket, _ in visits]
        stored = [is_stored for _, is_stored in visits]
        yield Sketched(key, record, buckets, stored)


def blocks_of(visits: DataFrame, max_bucket: int) -> DataFrame:
    """Groups the visits into blocks, each of which can be verified by itself.

    A bucket of over `max_bucket` visitors is cut into parts by a hash of their keys. The block
    (i, j) has the visitors of part i, which ask, and the stored ones of part j, which are found.
    So a bucket of three parts gives nine blocks, and a small bucket gives one.
    """
    sizes = visits.groupBy("bucket").count().where("count > 1")
    part_counts = sizes.select("bucket", F.ceil(F.col("count") / max_bucket).alias("parts"))
    parted = visits.join(part_counts, "bucket").withColumn(
        "own", F.pmod(F.xxhash64("key"), "parts")
    )

    # Each visitor gets a copy that asks each part. One that is stored also gets a copy for each
    # other part to find. Within its own part, one copy does both.
    copies = parted.withColumn("other", F.explode(F.expr("sequence(0L, parts - 1)")))
    asks = F.expr("if(own = other or not stored, array(true), array(true, false))")
    roles = copies.select("*", F.explode(asks).alias("asks"))

    block = F.expr("if(asks, array(own, other), array(other, own))").alias("block")
    is_stored = F.expr("stored and (own = other or not asks)").alias("is_stored")
    member = F.struct("key", "record", "asks", is_stored)
    blocks = roles.groupBy("bucket", block).agg(F.array_sort(F.collect_list(member)).alias("of"))
    # Arrays of plain values reach Python faster than a row for each member.
    return blocks.select("bucket", "of.key", "of.record", "of.asks", "of.is_stored")


def verify(settings: JoinSettings, blocks: Iterable[Row]) -> Iterator[Link]:
    """Scores the candidates in the blocks of one partition, in an executor."""
    join = settings.make_join()
    for bucket, keys, records, asks, is_stored in blocks:
        members = list(zip(records, asks, is_stored, strict=True))
        for one, other, score in join.verify(bucket, members):
            yield Link(keys[one], keys[other], score)


def links_of(sketched: DataFrame, settings: JoinSettings, max_bucket: int) -> DataFrame:
    """Returns each `Link` between representatives once, however many buckets they share."""
    visits = sketched.select("key", "record", F.inline(F.arrays_zip("bucket", "stored")))
    found = blocks_of(visits, max_bucket).rdd.mapPartitions(partial(verify, settings))
    links = sketched.sparkSession.createDataFrame(found, LINK_SCHEMA, verifySchema=False)
    return links.dropDuplicates(["one", "other"])


def expand_duplicates(
    links: DataFrame, vectors: DataFrame, representatives: DataFrame
) -> DataFrame:
    """Turns links between representatives into pairs of items, with the keys `a` and `b`."""
    # A link from each representative to itself yields the pairs within its group.
    self_links = representatives.selectExpr(
        "representative as one", "representative as other", "1d as score"
    )
    members = vectors.join(representatives, "row")
    firsts = members.selectExpr("representative as one", "key as a")
    seconds = members.selectExpr("representative as other", "key as b")
    return (
        links.union(self_links)
        .join(firsts, "one")
        .join(seconds, "other")
        .where("one != other or a < b")
    )


def with_names(key_pairs: DataFrame, item_type: DataType) -> DataFrame:
    """Turns the keys of each pair back into items of the caller's type, with the lesser first."""
    return key_pairs.select(
        name_of(F.least("a", "b")).cast(item_type).alias("a"),
        name_of(F.greatest("a", "b")).cast(item_type).alias("b"),
        "score",
    )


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
    """Returns `a`, `b` and `score` once for each pair of items whose cosine reaches the threshold.

    `cells` has an item, a feature and perhaps a weight: under those titles, or else in that order.
    No pair is false, and the tables may miss some. They are those of `simforest pairs` on an index
    with the same settings. The result is checkpointed, so that nothing else stays cached.
    """
    settings = JoinSettings(
        threshold=threshold,
        key_bits=key_bits,
        tables=tables,
        flips=0 if probe == "plain" else flips,
        probe=probe,
        seed=seed,
    )
    # Wrong settings fail here, and not in every task.
    settings.make_join()
    titles = choose_titles(cells)
    if len(titles) not in (2, 3) or max_bucket < 2:
        raise SettingError(
            "give the columns item, feature and perhaps weight, and a max_bucket of 2 or more"
        )

    vectors = vectors_of(checked_cells(cells, titles)).cache()
    # Identical vectors are joined once, under the first of their names.
    representatives = vectors.groupBy("row").agg(F.min("key").alias("representative")).cache()
    settings = settings._replace(distinct_vectors=representatives.count())
    sketched = cells.sparkSession.createDataFrame(
        representatives.rdd.mapPartitions(partial(sketch, settings)),
        SKETCHED_SCHEMA,
        verifySchema=False,
    ).cache()

    try:
        links = links_of(sketched, settings, max_bucket)
        key_pairs = expand_duplicates(links, vectors, representatives)
        item_type = cells.schema[titles[0]].dataType
        return with_names(key_pairs, item_type).localCheckpoint()
    finally:
        for frame in (sketched, representatives, vectors):
            frame.unpersist()
