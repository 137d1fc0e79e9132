"""Checks the measures from the links against their formulas on plain sets, and against networkx.

The references here share no code with the library. `test_recommend.py` tests the Python around it.
"""

import itertools
import math
import random
from typing import NamedTuple

import networkx as nx
import pytest
import simforest

TOLERANCE = 1e-6
SET_MEASURES = ["common", "jaccard", "overlap", "cosine", "adamic-adar", "resource-allocation"]

# Each pair has the links of a build and those of a query. A build with both forgets the directions.
BUILT_AND_ASKED_LINKS = [*itertools.product(["in", "out"], ["in", "out", "both"]), ("both", "both")]

for_every_set_measure = pytest.mark.parametrize("measure", SET_MEASURES)
exact_and_bounded = pytest.mark.parametrize("exact", [True, False], ids=["exact", "bounded"])


class Case(NamedTuple):
    """An index, the links to ask it about, and the arcs that lead to each node's neighbours."""

    index: simforest.Index
    links: str
    graph: nx.MultiDiGraph


def random_arcs(seed, node_count, arc_count):
    """Gives distinct arcs, among which are loops, dead ends and pairs that are linked both ways."""
    rng = random.Random(seed)
    nodes = rng.sample(range(1000), node_count + 3)
    source, dead_end, only_looped, *others = nodes

    arcs = {(rng.choice(others), rng.choice(others)) for _ in range(arc_count)}
    arcs |= {(b, a) for a, b in rng.sample(sorted(arcs), len(arcs) // 4)}
    arcs |= {(node, node) for node in [only_looped, *rng.sample(others, 3)]}
    arcs |= {(source, node) for node in rng.sample(others, 3)}
    arcs |= {(node, dead_end) for node in rng.sample(others, 3)}
    return rng.sample(sorted(arcs), len(arcs))


def graph_to_neighbours(arcs, built_links, asked_links):
    """Gives a graph with an arc from each node to each of its neighbours. A neighbour that is linked
    both ways gets two, unless the build has merged them."""
    reverses = [(b, a) for a, b in arcs]
    if built_links == "both":
        return nx.MultiDiGraph(sorted({*arcs, *reverses}))
    return nx.MultiDiGraph({"out": arcs, "in": reverses, "both": arcs + reverses}[asked_links])


@pytest.fixture(
    scope="module",
    params=[(1, 8, 10), (2, 14, 70), (3, 30, 45)],
    ids=["tiny", "dense", "sparse"],
)
def arcs(request):
    return random_arcs(*request.param)


@pytest.fixture(
    scope="module", params=BUILT_AND_ASKED_LINKS, ids="built-{0[0]}-asked-{0[1]}".format
)
def case(request, arcs, tmp_path_factory):
    built_links, asked_links = request.param
    path = tmp_path_factory.mktemp("links") / "index"
    index = simforest.index_graph(arcs, path, measure="affinity", links=built_links)
    return Case(index, asked_links, graph_to_neighbours(arcs, built_links, asked_links))


def set_score(graph, measure, a, b):
    """Works out a set measure from its formula."""
    one = set(graph.successors(a))
    other = set(graph.successors(b))
    shared = one & other
    if not shared:
        return 0
    degrees = [len(set(graph.predecessors(node))) for node in shared]
    return {
        "common": len(shared),
        "jaccard": len(shared) / len(one | other),
        "overlap": len(shared) / min(len(one), len(other)),
        "cosine": len(shared) / math.sqrt(len(one) * len(other)),
        "adamic-adar": sum(1 / math.log(degree) for degree in degrees),
        "resource-allocation": sum(1 / degree for degree in degrees),
    }[measure]


def set_scores(graph, measure, query):
    """Gives the score of every other node."""
    return {node: set_score(graph, measure, query, node) for node in graph if node != query}


def pagerank(graph, weights, decay=0.85):
    """Gives networkx's personalised PageRank of every node but the seeds."""
    # Starting from the seeds leaves exactly 0 on the nodes that cannot be reached.
    scores = nx.pagerank(
        graph, decay, personalization=weights, nstart=weights, tol=1e-12, max_iter=1000
    )
    return {node: score for node, score in scores.items() if node not in weights}


def assert_hits_are(hits, expected, query):
    """Checks that the hits are the nodes with an expected score above 0, each once and best first."""
    scores = [hit.score for hit in hits]
    assert scores == sorted(scores, reverse=True), query

    found = {hit.item: hit.score for hit in hits}
    assert len(found) == len(hits), query
    assert all(expected.get(node, 0) > 0 for node in found), query
    assert dict.fromkeys(expected, 0) | found == pytest.approx(expected, abs=TOLERANCE), query


def test_neighbours_are_those_of_the_input(case):
    for node in case.graph:
        assert case.index.neighbours(node, case.links) == sorted(case.graph[node])


@for_every_set_measure
@exact_and_bounded
def test_a_set_measure_agrees_with_its_formula(case, measure, exact):
    settings = {"measure": measure, "links": case.links, "exact": exact}
    for query in case.graph:
        expected = set_scores(case.graph, measure, query)
        hits = case.index.related(query, top=0, **settings)
        assert_hits_are(hits, expected, query)
        assert hits.basis == "exact"
        assert not hits.cut_short

        best = [hit.score for hit in case.index.related(query, top=3, **settings)]
        assert best == [hit.score for hit in hits[:3]], query

    pairs = list(itertools.permutations(case.graph, 2))
    table = case.index.sim_batch(pairs, **settings)
    expected = [set_score(case.graph, measure, a, b) for a, b in pairs]
    assert table["score"].tolist() == pytest.approx(expected, abs=TOLERANCE)
    assert not table["error"].any()
    for a, b in pairs[::17]:
        score = case.index.sim(a, b, **settings).score
        assert score == pytest.approx(set_score(case.graph, measure, a, b), abs=TOLERANCE)


def common_neighbours(graph, pairs):
    """Counts networkx's common neighbours, in the form of its other link predictors."""
    return [(a, b, len(set(nx.common_neighbors(graph, a, b)))) for a, b in pairs]


@exact_and_bounded
@pytest.mark.parametrize("built_links", ["in", "both"])
@pytest.mark.parametrize(
    ("measure", "predictor"),
    [
        ("common", common_neighbours),
        ("jaccard", nx.jaccard_coefficient),
        ("adamic-adar", nx.adamic_adar_index),
        ("resource-allocation", nx.resource_allocation_index),
    ],
)
def test_a_set_measure_agrees_with_networkx(tmp_path, measure, predictor, built_links, exact):
    graph = nx.gnm_random_graph(25, 60, seed=4)
    graph.remove_nodes_from(list(nx.isolates(graph)))
    index = simforest.index_graph(
        list(graph.edges), tmp_path / "g", measure="affinity", links=built_links
    )
    for query in graph:
        pairs = [(query, node) for node in graph if node != query]
        expected = {node: score for _, node, score in predictor(graph, pairs)}
        assert_hits_are(index.related(query, 0, measure=measure, exact=exact), expected, query)

        scores = index.sim_batch(pairs, measure=measure, exact=exact)["score"].tolist()
        assert scores == pytest.approx(list(expected.values()), abs=TOLERANCE)


@for_every_set_measure
def test_a_score_that_is_cut_short_says_so_and_brackets_the_truth(tmp_path, measure):
    # The graph is dense enough for every measure to reach its bound at the lowest effort.
    arcs = random_arcs(5, 150, 9000)
    index = simforest.index_graph(arcs, tmp_path / "g", measure="affinity")
    graph = graph_to_neighbours(arcs, "in", "both")
    bases = set()
    for query in list(graph)[:3]:
        expected = set_scores(graph, measure, query)
        for effort in [0.01, 0.03, 1]:
            hits = index.related(query, 0, measure=measure, effort=effort)
            bases.add(hits.basis)
            if hits.basis == "exact" and not hits.cut_short:
                assert_hits_are(hits, expected, query)
            for hit in hits:
                missing = expected[hit.item] - hit.score
                assert -TOLERANCE <= missing <= hit.error + TOLERANCE, (query, effort, hit)
    assert bases == {"exact", "cut_short"}


def test_exact_pagerank_agrees_with_networkx(case):
    settings = {"measure": "pagerank", "links": case.links, "exact": True}
    for query in case.graph:
        expected = pagerank(case.graph, {query: 1})
        assert_hits_are(case.index.related(query, top=0, **settings), expected, query)
        for node in list(expected)[::5]:
            score = case.index.sim(query, node, **settings).score
            assert score == pytest.approx(expected[node], abs=TOLERANCE), (query, node)

    hits = case.index.related(query, top=0, decay=0.5, **settings)
    assert_hits_are(hits, pagerank(case.graph, {query: 1}, decay=0.5), query)


@pytest.mark.parametrize("few_arcs", [[(1, 2)], random_arcs(1, 8, 10)], ids=["one-arc", "tiny"])
def test_bounded_pagerank_is_within_its_error_of_networkx(tmp_path, few_arcs):
    index = simforest.index_graph(few_arcs, tmp_path / "g", measure="affinity")
    graph = graph_to_neighbours(few_arcs, "in", "both")
    for query in graph:
        expected = pagerank(graph, {query: 1})
        for hit in index.related(query, top=0, measure="pagerank"):
            assert abs(hit.score - expected[hit.item]) <= hit.error + TOLERANCE, (query, hit)


def test_recommending_for_weighted_seeds_agrees_with_networkx(case):
    rng = random.Random(6)
    settings = {"top": 0, "links": case.links, "decay": 0.85, "length": 200, "exact": True}
    for seed_count in [1, 2, 2, 3, 3, 5, 8]:
        weights = {seed: rng.uniform(0.1, 9) for seed in rng.sample(list(case.graph), seed_count)}
        expected = pagerank(case.graph, weights)
        hits = case.index.recommend(weights, keep_linked=True, **settings)
        assert_hits_are(hits, expected, weights)

        known = {node for seed in weights for node in case.graph[seed]}
        unknown = {node: score for node, score in expected.items() if node not in known}
        assert_hits_are(case.index.recommend(weights, **settings), unknown, weights)


@for_every_set_measure
def test_recommending_by_a_set_measure_gives_the_weighted_mean(case, measure):
    light, heavy = random.Random(7).sample(list(case.graph), 2)
    for_light = set_scores(case.graph, measure, light)
    for_heavy = set_scores(case.graph, measure, heavy)
    others = for_light.keys() & for_heavy.keys()
    expected = {node: (for_light[node] + 3 * for_heavy[node]) / 4 for node in others}

    weights = {light: 1, heavy: 3}
    hits = case.index.recommend(weights, 0, measure=measure, links=case.links, keep_linked=True)
    assert_hits_are(hits, expected, weights)
