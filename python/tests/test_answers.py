"""Answers, against networkx and scipy."""

import networkx as nx
import numpy as np
import pytest
import scipy.sparse
from scipy.sparse import csgraph

import pathsim
from pathsim import UNREACHED, Graph, query


def random_graph(seed, directed):
    graph = nx.gnm_random_graph(120, 200, seed=seed, directed=directed)
    random = np.random.default_rng(seed)
    for *_, about in graph.edges(data=True):
        about["weight"] = random.integers(1, 50) if seed % 2 else random.uniform(0.1, 9)
    return nx.relabel_nodes(graph, {node: f"v{node}" for node in graph})


@pytest.mark.parametrize("backend", ["host", "sim"])
@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("seed", [1, 2, 3])
def test_paths_and_components_equal_networkx(seed, directed, backend):
    theirs = random_graph(seed, directed)
    graph, sources = Graph.from_networkx(theirs), ["v17", "v4", "v17"]
    depths = query(graph, "bfs", sources=sources, backend=backend)
    distances = query(graph, "sssp", sources=sources, backend=backend)
    assert depths.shape == distances.shape == (3, 120)
    for row, source in enumerate(sources):
        hops = nx.single_source_shortest_path_length(theirs, source)
        assert depths[row].tolist() == [hops.get(id, UNREACHED) for id in graph.ids]
        lengths = nx.single_source_dijkstra_path_length(theirs, source)
        np.testing.assert_allclose(distances[row], [lengths.get(id, np.inf) for id in graph.ids])
    parts = nx.connected_components(theirs.to_undirected())
    smallest = {node: min(part) for part in parts for node in part}
    assert query(graph, "cc", backend=backend).tolist() == [smallest[id] for id in graph.ids]


@pytest.mark.parametrize("directed", [False, True])
def test_ranks_equal_networkx(directed):
    theirs = random_graph(4, directed)
    graph = Graph.from_networkx(theirs)
    ranks = nx.pagerank(theirs, weight=None, tol=1e-13, max_iter=500)
    ours = query(graph, "pagerank", iterations=200)
    np.testing.assert_allclose(ours, [ranks[id] for id in graph.ids], rtol=1e-6)


@pytest.mark.parametrize(
    ("kernel", "reference"),
    [("triangles", nx.triangles), ("lcc", nx.clustering), ("kcore", nx.core_number)],
)
def test_local_measures_equal_networkx(kernel, reference):
    theirs = nx.powerlaw_cluster_graph(100, 3, 0.5, seed=5)
    expected = reference(theirs)
    ours = query(Graph.from_networkx(theirs), kernel)
    np.testing.assert_allclose(ours, [expected[node] for node in range(100)])


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("layout", ["csr", "csc", "coo", "lil"])
def test_distances_equal_scipy(layout, directed):
    matrix = scipy.sparse.random(200, 200, 0.012, layout, random_state=6)
    graph = Graph.from_scipy(matrix, directed=directed)
    expected = csgraph.dijkstra(matrix, directed, indices=range(40))
    np.testing.assert_allclose(query(graph, "sssp", np.arange(40)), expected)
    assert len(set(query(graph, "cc"))) == csgraph.connected_components(matrix)[0]


def test_a_generated_graph_has_the_weights_that_it_shows():
    matrix = Graph.rmat(8, weighted=True).to_scipy()
    expected = csgraph.dijkstra(matrix, indices=[3, 9])
    np.testing.assert_array_equal(query(Graph.rmat(8), "sssp", [3, 9]), expected)


def test_answers_are_what_the_command_prints(cli):
    graph = Graph.rmat(6)
    for kernel in ["bfs", "cc", "sswp", "ppr", "dfs", "cdlp", "walk"]:
        printed = cli(f"query {kernel} --scale 6").split()[1::2]
        assert query(graph, kernel).tolist() == [
            int(value) if value.isdigit() else float(value) for value in printed
        ]


def test_the_shape_follows_the_sources():
    graph = Graph.from_edges([(1, 2), (2, 5)])
    assert query(graph, "bfs", source=5).tolist() == query(graph, "bfs", 5).tolist() == [2, 1, 0]
    assert query(graph, "bfs", [5]).shape == (1, 3)
    assert query(graph, "bfs", []).shape == (0, 3)
    with pytest.warns(pathsim.Notice, match="takes no source"):
        assert query(graph, "cc", [5]).tolist() == [1, 1, 1]


def test_an_answer_is_not_copied_and_outlives_its_graph():
    depths = query(Graph.grid(1, 4), "bfs", [0, 3])
    assert isinstance(depths.base.base, pathsim._core.Array)
    depths += 1
    assert depths.tolist() == [[1, 2, 3, 4], [4, 3, 2, 1]]
