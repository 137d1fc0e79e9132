"""Tests the Python around the measures from the links: seeds, neighbours, notes and errors."""

import pickle

import numpy as np
import pandas as pd
import pytest
import simforest

# The square 1, 2, 4, 3 has the tail 4, 5, 10.
ARCS = [(1, 2), (1, 3), (2, 4), (3, 4), (4, 5), (10, 5)]


@pytest.fixture
def index(tmp_path):
    return simforest.index_graph(ARCS, tmp_path / "g", measure="affinity")


def items_of(hits):
    return [hit.item for hit in hits]


def test_an_index_for_affinity_holds_the_links_alone(index):
    info = index.info()
    assert info["measures"] == []
    assert info["samples"] == 0
    assert info["default_measure"] == "affinity"
    assert "jaccard" in info["available_measures"]
    assert all(index.related(item) for item in index)
    assert index.related(1).basis == index.sim(1, 4).basis == "links"
    assert index.sim(1, 4, measure="common") == simforest.Score(2, 0)


def test_every_form_of_seeds_gives_the_same_hits(index):
    hits = index.recommend(1)
    assert hits[0].item == 4
    for form in ["1", b"1", np.int8(1), 1.0, [1], {1: 7}]:
        assert index.recommend(form) == hits, form

    hits = index.recommend([1, 10])
    assert items_of(hits) == [4]
    for form in [(10, "1"), {1, 10}, iter([1, 10]), np.array([1, 10]), pd.Series([1, 10])]:
        assert index.recommend(form) == hits, form
    assert index.recommend({1: 2, 10: np.float32(2)}) == hits


def test_items_are_left_out_before_the_cut(index):
    assert items_of(index.recommend(1, top=1, exclude=[4])) == [5]
    assert {2, 3} <= set(items_of(index.recommend(1, keep_linked=True)))
    assert items_of(index.related(2, top=1, measure="common", exclude=np.array([3]))) == [5]


def test_recommending_keeps_its_own_defaults_between_other_queries(index):
    recommended = index.recommend(1)
    assert index.related(1) == index.related(1, measure="affinity")
    assert index.recommend(1) == recommended == index.recommend(1, measure="pagerank")


def test_a_batch_recommends_for_each_item_on_its_own(index):
    expected = [(seed, hit.item, hit.score) for seed in index for hit in index.recommend(seed, 2)]
    table = index.recommend_batch(top=2)
    assert list(zip(table["query"], table["item"], table["score"])) == expected
    assert index.recommend_batch([99, 1], 1, unknown="skip")["query"].tolist() == [1]
    with pytest.raises(KeyError, match="99"):
        index.recommend_batch([99, 1])


def test_neighbours_come_in_the_order_of_their_names(index):
    assert index.neighbours(5) == index.neighbors(5, links="in") == [4, 10]
    assert index.neighbours(5, "out") == []
    assert index.neighbours(4, top=2) == [2, 3]


def test_an_explanation_names_items_as_integers(index):
    why = index.explain(1, 4, measure="resource-allocation")
    assert [(part["name"], part["score"]) for part in why["parts"]] == [(2, 0.5), (3, 0.5)]
    assert why["shared"] == [2, 3]
    assert why["links"] == "both"
    assert not why["may_be_zero"]

    routes = index.explain(1, 4, measure="pagerank", links="out")["routes"]
    assert sorted(route["nodes"] for route in routes) == [[1, 2, 4], [1, 3, 4]]


def test_suggest_takes_a_prefix_or_any_text(tmp_path):
    index = simforest.index_graph([("ripgrep", "regex")], tmp_path / "g", measure="affinity")
    assert index.suggest("r") == ["regex", "ripgrep"]
    assert index.suggest("grep") == []
    assert index.suggest(text="ripgrep", top=1) == ["ripgrep"]
    with pytest.raises(simforest.SettingError, match="either"):
        index.suggest("r", text="r")


def test_an_empty_answer_names_the_measure_that_has_one(tmp_path, caplog):
    index = simforest.index_graph(ARCS, tmp_path / "g", measure="psimrank")
    assert index.related(2).better_measure is None
    assert not caplog.records

    hits = pickle.loads(pickle.dumps(index.related(1)))
    assert hits == []
    assert "affinity" in hits.why_empty
    assert index.related(1, measure=hits.better_measure)
    index.related(10)
    assert caplog.text.count('measure="affinity"') == 1

    simforest.open(index.path).related_batch()
    assert caplog.text.count('measure="affinity"') == 2


@pytest.mark.parametrize(
    "seeds", [[], {}, {1: 0}, {1: -1}, {1: np.nan}, {1: "much"}, {1: None}, pd.DataFrame(ARCS)]
)
def test_bad_seeds_are_refused(index, seeds):
    with pytest.raises(simforest.SettingError, match="^seeds: "):
        index.recommend(seeds)


def test_a_bad_question_about_links_raises_the_fitting_exception(index, tmp_path):
    with pytest.raises(KeyError, match="99"):
        index.recommend([1, 99])
    with pytest.raises(KeyError, match="99"):
        index.neighbours(99)
    with pytest.raises(ValueError, match="^links: choose"):
        index.neighbours(1, "up")
    with pytest.raises(ValueError, match="^top: "):
        index.neighbours(1, top=-1)
    with pytest.raises(ValueError, match="^exclude: give a list"):
        index.recommend(1, exclude="4")

    bare = simforest.index_graph(ARCS, tmp_path / "bare", store_links=False)
    with pytest.raises(simforest.SimforestError, match="store_links"):
        bare.recommend(1)
