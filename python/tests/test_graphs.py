"""Graphs from each source, and bad ones."""

import pickle
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.sparse

from pathsim import Graph, InputError, Notice, query

EDGES = np.array([[9, 3], [3, 120], [120, 0], [7, 7], [3, 9]])


def arcs(graph):
    matrix, ids = graph.to_scipy().tocoo(), graph.ids.tolist()
    entries = zip(matrix.row, matrix.col, matrix.data, strict=True)
    return {(ids[source], ids[target]): weight for source, target, weight in entries}


@pytest.mark.parametrize("dtype", [*"bBhHiIqQ", ">i2", ">u8", "f4", "f8", object])
def test_any_type_order_or_stride(dtype):
    edges = EDGES.astype(dtype)
    forms = [edges, np.asfortranarray(edges), edges[::-1], np.repeat(edges, 2, 1)[:, ::2], edges.T]
    if dtype is not object:
        forms.append(np.frombuffer(b" " + edges.tobytes(), dtype, offset=1).reshape(-1, 2))
    for form in forms:
        graph = Graph.from_edges(form, directed=True)
        assert graph.ids.tolist() == [0, 3, 7, 9, 120]
        assert set(arcs(graph)) == {(9, 3), (3, 120), (120, 0), (3, 9)}


def test_large_ids_stay_exact():
    ids = [5, 2**53 + 1, 2**64 - 1]
    for edges in ([ids[:2], ids[1:]], np.array([ids[:2], ids[1:]], np.uint64)):
        graph = Graph.from_edges(edges)
        assert graph.ids.tolist() == ids
        assert query(graph, "bfs", ids[2]).tolist() == [2, 1, 0]
    assert Graph.from_edges([(5, 2**53 + 1, 0.5)]).ids.tolist() == ids[:2]


def test_every_source_gives_the_graph_of_the_same_file():
    rows = [("b", "10", 2.5), ("10", "9", 1.0), ("b", "10", 1.5), ("Å a", "b", 4.0)]
    table = pd.DataFrame(rows, columns=["source", "target", "weight"])
    table.to_csv("edges.csv", index=False)
    file = Graph.read("edges.csv", directed=True)
    Path("edges.csv").unlink()
    assert file.ids.tolist() == ["9", "10", "b", "Å a"]
    assert arcs(file) == {("b", "10"): 1.5, ("10", "9"): 1, ("Å a", "b"): 4}
    renamed = table.set_axis(["x", "y", "km"], axis=1)[["km", "y", "x"]]
    for graph in [
        Graph.from_edges(rows, directed=True),
        Graph.from_edges(table[["weight", "target", "source"]], directed=True),
        Graph.from_pandas(renamed, columns=("x", "y"), weight="km", directed=True),
        Graph.from_networkx(nx.MultiDiGraph((a, b, {"weight": w}) for a, b, w in rows)),
        pickle.loads(pickle.dumps(file)),
    ]:
        assert (graph.ids.tolist(), arcs(graph)) == (file.ids.tolist(), arcs(file))


def test_a_files_columns_can_be_chosen():
    Path("trips.csv").write_text('km,"a,b",c,toll\n5,1,2,7\n')
    graph = Graph.read("trips.csv", columns=["a,b", 3], weight="toll", directed=True)
    assert arcs(graph) == {(1, 2): 7}


def test_any_labels_are_kept():
    graph = pickle.loads(pickle.dumps(Graph.from_networkx(nx.grid_2d_graph(2, 11))))
    assert query(graph, "bfs", (0, 0)).tolist() == [row + column for row, column in graph.ids]
    assert set(query(graph, "cc")) == {(0, 0)}
    mixed = Graph.from_networkx(nx.Graph([(1, "1"), ("1", -4)]))
    assert dict(zip(mixed.ids, query(mixed, "bfs", ["1"])[0], strict=True)) == {1: 1, "1": 0, -4: 1}


def test_isolated_vertices_and_empty_graphs():
    assert Graph.from_edges([(1, 2)], vertices=5).vertices == 5
    assert Graph.from_networkx(nx.empty_graph(3)).ids.tolist() == [0, 1, 2]
    for empty in [Graph.from_edges([]), Graph.from_scipy(scipy.sparse.csr_array((0, 0)))]:
        assert (empty.vertices, query(empty, "cc").shape) == (0, (0,))
        with pytest.raises(InputError, match="no vertices"):
            query(empty, "bfs")


def test_a_matrix_means_what_it_does_to_scipy():
    matrix = scipy.sparse.coo_array(([2, 3, 0], ([0, 0, 1], [1, 1, 2])), (3, 3))
    assert arcs(Graph.from_scipy(matrix, directed=True)) == {(0, 1): 5, (1, 2): 0}
    assert arcs(Graph.from_scipy(matrix.toarray(), directed=True)) == {(0, 1): 5}
    with pytest.warns(Notice, match="not symmetric"):
        assert not Graph.from_scipy(matrix).directed


@pytest.mark.filterwarnings("error")
def test_a_symmetric_matrix_needs_no_notice():
    grid = Graph.grid(30, 30, weighted=True)
    assert arcs(Graph.from_scipy(grid.to_scipy() / 7)).keys() == arcs(grid).keys()


def damaged_matrix():
    matrix = scipy.sparse.csr_array(np.ones((2, 2)))
    matrix.indices[0] = 9
    return matrix


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Graph.from_edges(np.array([[0, 1], [2, -1]])), "edge 1 has the id -1"),
        (lambda: Graph.from_edges([[0, np.nan]]), "id nan"),
        (lambda: Graph.from_edges([[0, 1.5]]), "id 1.5"),
        (lambda: Graph.from_edges([["a", None]]), "id None"),
        (lambda: Graph.from_edges([[0, 1]], [np.nan]), "weight nan"),
        (lambda: Graph.from_edges([[0, 1]], [1, 2]), "shape"),
        (lambda: Graph.from_edges([[0, 1, "far"]]), "real numbers"),
        (lambda: Graph.from_edges([[0, 1], [2]]), "equal length"),
        (lambda: Graph.from_edges(np.zeros((5, 4), int)), "shape"),
        (lambda: Graph.from_edges(None), "shape"),
        (lambda: Graph.from_edges([[0, 5]], vertices=5), "only 5 vertices"),
        (lambda: Graph.from_pandas(pd.DataFrame({"a": [1], "b": [pd.NA]})), "id <NA>"),
        (lambda: Graph.from_pandas(pd.DataFrame({"a": ["x"], "b": [np.nan]})), "id nan"),
        (lambda: Graph.from_pandas(pd.DataFrame({"a": [1], "b": [2], "c": [3]})), "columns="),
        (lambda: Graph.from_pandas(pd.DataFrame({"a": [1], "b": [2]}), weight="km"), "no column"),
        (lambda: Graph.from_scipy(scipy.sparse.csr_array((2, 3))), "square"),
        (lambda: Graph.from_scipy(scipy.sparse.csr_array([[0, np.nan], [0, 0]])), "weight nan"),
        (lambda: Graph.from_scipy(np.ones((2, 2), complex)), "real numbers"),
        (lambda: Graph.from_scipy(damaged_matrix()), "damaged"),
        (lambda: Graph.from_networkx(nx.Graph([(0, 1, {"weight": np.nan})])), "weight nan"),
        (lambda: Graph.from_networkx(nx.path_graph(2), weight="km"), "attribute 'km'"),
        (lambda: Graph.read("missing.txt"), "missing.txt"),
        (lambda: Graph.rmat(-1), "scale is -1"),
        (lambda: Graph.rmat(60), "too large"),
        (lambda: query(Graph.grid(2, 2), "bfs", [-1]), "no vertex '-1'"),
        (lambda: query(Graph.grid(2, 2), "bsf"), "unknown kernel"),
        (lambda: query(Graph.grid(2, 2), "ppr", iteration=3), "did you mean `iterations`"),
        (lambda: query(Graph.from_edges([("a", "b", -4)]), "sssp", "a"), "a to b has weight -4"),
        (lambda: query(nx.path_graph(2), "cc"), "must be a pathsim.Graph"),
    ],
)
def test_bad_input_is_named(make, message):
    with pytest.raises(InputError, match=message):
        make()
