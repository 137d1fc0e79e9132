"""Tests `simforest.networkx` against networkx itself."""

import inspect

import networkx as nx
import pytest
import simforest.networkx as ours


def looped():
    """Returns a random graph with loops, and with one node that has no edges."""
    graph = nx.gnp_random_graph(40, 0.08, seed=3, directed=True)
    graph.add_edges_from((node, node) for node in range(0, 40, 3))
    graph.add_node("lone")
    return graph


GRAPHS = {
    "directed": nx.gnp_random_graph(60, 0.06, seed=1, directed=True),
    "undirected": nx.grid_2d_graph(5, 6),
    "cycle": nx.cycle_graph(5),
    "looped": looped(),
    "undirected and looped": nx.Graph(looped()),
    "weighted": nx.karate_club_graph(),
    "parallel": nx.MultiGraph([(0, 1), (0, 1), (1, 2), (2, 3, {"weight": 0}), (0, 2), (2, 2)]),
    "without edges": nx.empty_graph(3),
}


@pytest.mark.parametrize("name", GRAPHS)
@pytest.mark.parametrize("decay", [0.6, 0.9])
@pytest.mark.filterwarnings("ignore::simforest.networkx.ApproximationWarning")
def test_scores_are_networkxs_within_the_stated_error(name, decay, monkeypatch):
    graph = GRAPHS[name]
    truth = nx.simrank_similarity(graph, importance_factor=decay, tolerance=1e-9)
    # networkx also stops at a relative change of 1e-5.
    slack = 1e-5 / (1 - decay)
    everything = ours.simrank_similarity(graph, importance_factor=decay)
    assert everything.error <= 1e-4
    assert list(everything) == list(graph)
    for node in graph:
        assert everything[node] == pytest.approx(truth[node], abs=everything.error + slack)

    # The first bound makes these graphs exact, and the second forces estimates.
    for work in (2e9, 0):
        monkeypatch.setattr(ours, "_EXACT_WORK", work)
        for source in list(graph)[::7]:
            row = ours.simrank_similarity(graph, source, importance_factor=decay)
            assert row == pytest.approx(truth[source], abs=row.error + slack)
            assert row.error < 0.15

            target = list(graph)[2]
            score = ours.simrank_similarity(graph, source, target, decay)
            assert abs(score - truth[source][target]) <= score.error + slack


def names_and_defaults(function):
    """Returns the name and the default of each parameter, in order."""
    parameters = inspect.signature(function).parameters.values()
    return [(parameter.name, parameter.default) for parameter in parameters]


def test_the_signature_is_networkxs():
    assert names_and_defaults(ours.simrank_similarity) == names_and_defaults(nx.simrank_similarity)


@pytest.mark.parametrize(
    "settings",
    [{"importance_factor": 1}, {"importance_factor": 0}, {"tolerance": 0}, {"backend": "networkx"}],
)
@pytest.mark.filterwarnings("error")
def test_the_ends_of_each_range_are_taken(settings):
    graph = nx.relabel_nodes(nx.karate_club_graph(), {0: frozenset("ab"), 1: (1, 2), 2: "1"})
    truth = nx.simrank_similarity(graph, (1, 2), **{**settings, "tolerance": 0})
    assert ours.simrank_similarity(graph, (1, 2), **settings) == pytest.approx(truth, abs=2e-3)


def test_an_unknown_node_is_refused():
    with pytest.raises(nx.NodeNotFound):
        ours.simrank_similarity(GRAPHS["cycle"], 0, 9)


def test_too_few_iterations_give_a_warning():
    with pytest.warns(ours.ApproximationWarning, match="off by 0.31"):
        score = ours.simrank_similarity(GRAPHS["cycle"], 0, 1, max_iterations=10)
    assert score == pytest.approx(0.326, abs=1e-3)


@pytest.mark.filterwarnings("ignore::simforest.networkx.ApproximationWarning")
def test_a_clique_that_nothing_links_to_is_not_overrated(monkeypatch):
    # Walks stray into it by one link, and never leave.
    graph = nx.gnp_random_graph(400, 0.05, seed=4, directed=True)
    clique = range(400, 406)
    graph.add_edges_from([(a, b) for a in clique for b in clique if a != b] + [(400, 0)])
    truth = nx.simrank_similarity(graph, tolerance=1e-7)
    monkeypatch.setattr(ours, "_EXACT_WORK", 0)
    for source in range(1, 400, 50):
        row = ours.simrank_similarity(graph, source)
        assert row == pytest.approx(truth[source], abs=row.error)
        assert row[403] == pytest.approx(truth[source][403], rel=0.25)
