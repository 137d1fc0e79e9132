"""Frames and arrays of series, vectors and texts, held against pandas and scikit-learn.

`tools/test` runs this file on pandas 2 as well.
"""

import datetime
import zoneinfo

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.feather
import pyarrow.parquet
import pytest
import simforest
from scipy import sparse
from sklearn.feature_extraction.text import TfidfVectorizer
from sklearn.metrics.pairwise import cosine_similarity

VECTORS = np.array([[1.0, 0, 2, -1], [2, 0, 4, 1], [0, 5, 0, 3]])
NAMES = ["a", "b", "c"]
TEXTS = ["Acme Widgets Ltd", "ACME widgets, Ltd. 2", "Zenith Foods Ltd", "", "café à b-2 café"]


@pytest.fixture
def path(tmp_path):
    """Gives the path of an index."""
    return tmp_path / "index"


@pytest.fixture
def prices():
    """Gives 30 days of three prices with gaps and zeros. The last starts late."""
    rng = np.random.default_rng(2)
    values = rng.normal(size=(30, 3)).cumsum(axis=0).round(1)
    values[rng.random(values.shape) < 0.1] = np.nan
    values[:8, 2] = np.nan
    values[20] = [0, 1, 0]
    return pd.DataFrame(values, pd.date_range("2024-01-01", periods=30, name="date"), NAMES)


def scores(index, names):
    """Gives the matrix of the scores of some items."""
    return np.array([[index.sim(a, b).score for b in names] for a in names])


def test_every_form_of_gaps_agrees_with_pandas(path, prices):
    long = prices.reset_index().melt("date", var_name="symbol", value_name="price")
    levels = prices.set_axis(pd.MultiIndex.from_product([["Close"], NAMES]), axis="columns")
    for form, options in [
        (prices, {}),
        (prices.convert_dtypes(dtype_backend="pyarrow"), {}),
        (levels, {}),
        (long, {}),
        (long.dropna(), {}),
        (long.dropna().set_index(["date", "symbol"])["price"], {}),
        (pl.from_pandas(prices.reset_index()), {}),
        (prices.to_numpy().T, {"names": NAMES}),
        ({name: prices[name].dropna() for name in NAMES}, {}),
    ]:
        index = simforest.index_series(form, path, raw=True, force=True, **options)
        assert scores(index, NAMES) == pytest.approx(prices.corr().to_numpy(), abs=1e-9)
        assert index.related_to(index.values("c"), 1)[0].item == "c"

    index = simforest.index_series(prices, path, raw=True, missing="zero", force=True)
    assert scores(index, NAMES) == pytest.approx(prices.fillna(0).corr().to_numpy(), abs=1e-9)


def test_the_zeros_of_a_matrix_are_no_gaps(path):
    for form in (VECTORS / 3, sparse.csr_matrix(VECTORS / 3)):
        index = simforest.index_series(form, path, raw=True, force=True)
        assert scores(index, range(3)) == pytest.approx(np.corrcoef(VECTORS))


def test_every_kind_of_zone_is_kept(path):
    times = pd.date_range("2024-01-01", periods=4)
    frame = pd.DataFrame({"time": times, "item": list("abab"), "count": [1, 2, 3, 4]})
    offset = datetime.timezone(datetime.timedelta(hours=-9, minutes=-30))
    for zone, zone_name in [
        ("Asia/Tokyo", "Asia/Tokyo"),
        (zoneinfo.ZoneInfo("Asia/Tokyo"), "Asia/Tokyo"),
        ("dateutil/Asia/Tokyo", "Asia/Tokyo"),
        (offset, "-09:30"),
    ]:
        zoned = frame.assign(time=times.tz_localize(zone))
        forms = [zoned, zoned.set_index("time")]
        if zone == zone_name:
            forms += [zoned.convert_dtypes(dtype_backend="pyarrow"), pl.from_pandas(zoned)]
            forms.append(pa.table(zoned))
        for form in forms:
            index = simforest.index_series(form, path, unit="1d", raw=True, force=True)
            assert index.info()["timezone"] == zone_name
            assert index.times()[0] == "2024-01-01"


def test_polars_dates_beside_integers_stay_dates(path):
    days = [datetime.date(2024, 1, day) for day in (9, 9, 10, 11)]
    index = simforest.index_series(pl.DataFrame({"date": days, "item": [1, 2, 1, 2]}), path)
    assert index.times() == ["2024-01-09", "2024-01-10", "2024-01-11"]


def test_typed_times_give_the_index_of_the_same_csv(tmp_path, files):
    days = [1, 1, 2, 2, 3, 3]
    dates = [datetime.date(2024, 3, day) for day in days]
    clock = [datetime.time(9 + day, 30) for day in days]
    events = {"item": list("ababab"), "count": [10, 20, 30, 10, 5, 7]}
    parts = {"year": [2024] * 6, "month": [3] * 6, "day": days}
    for columns in [
        {"date": dates, "time": clock, **events},
        {"date": dates, "time": pa.array(clock, pa.time32("ms")), **events},
        {**parts, **events},
        {"date": dates[::2], "a": [1, 2, 4], "b": [3, 1, 2], "c": [5, 5, 6]},
    ]:
        table = pa.table(columns)
        table.to_pandas().to_csv(tmp_path / "t.csv", index=False)
        pyarrow.parquet.write_table(table, tmp_path / "t.parquet")
        pyarrow.feather.write_feather(table, tmp_path / "t.feather")
        built = [
            simforest.index_series(tmp_path / f"t.{suffix}", tmp_path / suffix, force=True)
            for suffix in ("csv", "parquet", "feather")
        ]
        assert built[0].times()[0].startswith("2024-03-01")
        assert files(built[0]) == files(built[1]) == files(built[2])


def test_every_form_of_dense_vectors_agrees_with_scikit_learn(tmp_path, path):
    frame = pd.DataFrame(VECTORS, NAMES, ["w", "x", "y", "z"])
    cells = frame.rename_axis("doc").reset_index().melt("doc", var_name="term")
    cells = cells[cells["value"] != 0]
    np.save(tmp_path / "v.npy", VECTORS.astype(np.float32))
    for form, options, names in [
        (VECTORS.tolist(), {}, range(3)),
        (tmp_path / "v.npy", {}, range(3)),
        (pd.DataFrame(VECTORS), {}, range(3)),
        (pl.DataFrame(VECTORS), {}, range(3)),
        (frame, {}, NAMES),
        (frame.rename_axis("name").reset_index(), {}, NAMES),
        (sparse.csr_matrix(VECTORS), {"names": NAMES}, NAMES),
        (cells.pivot_table("value", "doc", "term"), {}, NAMES),
        (dict(zip(NAMES, VECTORS.astype(int), strict=True)), {}, NAMES),
    ]:
        index = simforest.index_vectors(form, path, force=True, **options)
        assert scores(index, names) == pytest.approx(cosine_similarity(VECTORS), abs=1e-6)
        for query in (VECTORS[2], VECTORS[2:], sparse.csr_matrix(VECTORS)[2]):
            best = index.related_to(query, 1)[0]
            assert (best.item, best.score) == (names[2], pytest.approx(1))

    index = simforest.index_vectors(cells.groupby(["doc", "term"])["value"].sum(), path, force=True)
    assert scores(index, NAMES) == pytest.approx(cosine_similarity(VECTORS), abs=1e-6)
    short = simforest.index_vectors([[1.0, 0.0, 2.0], [2.0, 0.0, 4.0]], path, force=True)
    assert short.sim(0, 1).score == 1
    with pytest.raises(ValueError, match="2 for 3 rows"):
        simforest.index_vectors(VECTORS, path, names=["a", "b"], force=True)


@pytest.mark.parametrize(
    ("tokens", "settings"),
    [
        ("words", {"token_pattern": r"\w+"}),
        ("chars", {"analyzer": "char_wb", "ngram_range": (3, 3)}),
    ],
)
def test_texts_have_scikit_learns_cosines(path, tokens, settings):
    vectorizer = TfidfVectorizer(**settings)
    matrix = vectorizer.fit_transform(TEXTS)
    cosines = cosine_similarity(matrix)
    np.fill_diagonal(cosines, 1)
    query = "Widgets of ACME, Acme"
    of_query = cosine_similarity(vectorizer.transform([query]), matrix)[0]

    frame = pd.DataFrame({"id": range(len(TEXTS)), "name": TEXTS})
    for form, options in [
        (TEXTS, {}),
        (frame["name"], {}),
        (dict(enumerate(TEXTS)), {}),
        (frame, {"text": "name"}),
        (pl.from_pandas(frame), {"text": "name"}),
    ]:
        index = simforest.index_vectors(form, path, tokens=tokens, force=True, **options)
        assert scores(index, range(len(TEXTS))) == pytest.approx(cosines, abs=1e-6)
        hits = index.related_to(query, 2, min_score=0.01)
        assert [hit.score for hit in hits] == pytest.approx(of_query[:2], abs=1e-6)


def test_lists_of_chinese_words_stay_words(path):
    words = ["中华人民共和国", "北京大学出版社", "酒店"]
    assert list(simforest.index_text([words] * 5, path, dimensions=4)) == words


@pytest.mark.real_data
def test_all_pairs_of_public_prices_agree_with_pandas(path, data):
    wide = data / "series/stock_prices.csv.gz"
    long = data / "series/vega-stocks.csv"
    for file, frame in [
        (wide, pd.read_csv(wide, index_col=0)),
        (long, pd.read_csv(long).pivot(index="date", columns="symbol", values="price")),
    ]:
        index = simforest.index_series(file, path, raw=True, force=True)
        assert scores(index, frame.columns) == pytest.approx(frame.corr().to_numpy(), abs=1e-9)
