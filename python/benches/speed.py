"""The package's real times, for docs/benchmarks.md. It needs scipy.

python python/benches/speed.py matrix|sssp|what-if
"""

import statistics
import sys
import time
import warnings

import numpy as np
import scipy.sparse
from scipy.sparse import csgraph

import pathsim


def timed(work, repeats=3):
    """The median seconds, and the last result."""
    seconds = []
    for _ in range(repeats):
        started = time.perf_counter()
        result = work()
        seconds.append(time.perf_counter() - started)
    return statistics.median(seconds), result


def matrix():
    random, vertices, edges = np.random.default_rng(1), 2**20, 2**24
    ends = random.integers(0, vertices, (2, edges), np.int32)
    arcs = scipy.sparse.csr_array((random.random(edges), ends), (vertices, vertices))
    for name, given, directed in [("directed", arcs, True), ("symmetric", arcs + arcs.T, None)]:
        seconds, graph = timed(lambda a=given, d=directed: pathsim.Graph.from_scipy(a, directed=d))
        print(f"{name}, {graph.edges:,} edges in {given.nnz:,} entries: {seconds:.2f} s")


def sssp():
    given = pathsim.Graph.rmat(18, weighted=True).to_scipy()
    graph = pathsim.Graph.from_scipy(given)
    sources = np.random.default_rng(1).choice(np.flatnonzero(np.diff(given.indptr)), 64, False)
    ours, distances = timed(lambda: pathsim.query(graph, "sssp", sources))
    theirs, expected = timed(lambda: csgraph.dijkstra(given, indices=sources), 1)
    assert np.array_equal(distances, expected)
    print(f"64 SSSP: {ours:.3f} s, against scipy's {theirs:.1f} s: {theirs / ours:.1f} times")


def what_if():
    graph, machine = pathsim.Graph.rmat(18), pathsim.Machine("pathfinder", {"nodes": 32})
    batch = {"queries": 80, "schedule": "concurrent", "backend": "sim"}

    def loop(clocks, **settings):
        machines = (pathsim.Machine(machine, {"core.clock_mhz": clock}) for clock in clocks)
        return [pathsim.run(graph, machine=it, **settings).rows()[0]["seconds"] for it in machines]

    def sweep(clocks, **settings):
        results = pathsim.sweep(graph, machine=machine, vary={"core.clock_mhz": clocks}, **settings)
        return [row["seconds"] for row in results.rows()]

    loop([200], ensemble=0, **batch)
    for points, ensemble, jobs in [(200, 0, 1), (200, 0, None), (16, 32, None)]:
        clocks, settings = range(200, 200 + points), {"ensemble": ensemble, "jobs": jobs, **batch}
        looped, swept = (
            timed(lambda f=f, c=clocks, s=settings: f(c, **s), 1) for f in (loop, sweep)
        )
        assert looped[1] == swept[1]
        each = [1000 * seconds / points for seconds, _ in (looped, swept)]
        print(
            f"ensemble {ensemble}, jobs {jobs or 'all'}: {each[0]:.1f} ms a what-if, "
            f"{each[1]:.1f} ms a point: {each[0] / each[1]:.2f} times"
        )


warnings.simplefilter("ignore", pathsim.Notice)
{"matrix": matrix, "sssp": sssp, "what-if": what_if}[sys.argv[1]]()
