"""Signals, threads, forks, warnings, stubs and examples."""

import doctest
import multiprocessing
import os
import runpy
import signal
import subprocess
import sys
import threading
from pathlib import Path

import pytest

import pathsim
from pathsim import Graph, query

PYTHON = Path(__file__).parents[1]
# PageRank's iterations, for a call that ends only if it is stopped.
ENDLESS = 2**32 - 1
pytestmark = pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")


def depths(graph):
    return query(graph, "bfs", 0).tolist()


def in_a_fork(graph):
    with multiprocessing.get_context("fork").Pool(1) as pool:
        return pool.apply_async(depths, [graph]).get(60)


@pytest.mark.parametrize(
    "settings",
    [
        {"backend": "host"},
        {"backend": "host", "schedule": "chunked"},
        {"backend": "sim", "fidelity": "detailed"},
        {"backend": "sim", "fidelity": "flow"},
    ],
    ids=str,
)
def test_ctrl_c_stops_the_work(settings):
    graph = Graph.grid(3, 3)
    # This thread runs only if the call lets go of the GIL.
    # A shell starts a background job with SIGINT ignored, and Python then sets no handler.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Timer(0.2, os.kill, [os.getpid(), signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        query(graph, "pagerank", iterations=ENDLESS, **settings)
    # A fork is refused while any work is still running.
    assert in_a_fork(graph) == depths(graph) == [0, 1, 2, 1, 2, 3, 2, 3, 4]


def test_a_fork_during_a_call_gets_an_error():
    def fork(*_):
        in_a_fork(Graph.from_edges([(0, 1)]))

    with pytest.raises(RuntimeError, match="forked while a pathsim call was running"):
        query(Graph.grid(2, 2), "pagerank", iterations=ENDLESS, progress=fork)


def test_threads_may_share_a_graph():
    graph, found = Graph.rmat(8), []
    threads = [threading.Thread(target=lambda: found.append(depths(graph))) for _ in range(4)]
    for step in (threading.Thread.start, threading.Thread.join):
        for thread in threads:
            step(thread)
    assert found == [depths(graph)] * 4


def test_a_bar_is_drawn_and_cleared(capsys):
    with pathsim._call.Call(progress=True) as call:
        call.tick("profiling queries", 1, 4)
    *_, bar, blank, _ = capsys.readouterr().err.split("\r")
    assert " 25%" in bar and bar.endswith("profiling queries") and blank == " " * len(bar)


def test_a_notice_is_a_warning_at_the_callers_line():
    with pytest.warns(pathsim.Notice, match="unit weights") as caught:
        query(Graph.from_edges([(0, 1)]), "sssp", 0)
    assert caught[0].filename == __file__


def test_the_stubs_match_the_module():
    command = [sys.executable, "-m", "mypy.stubtest", "pathsim._core", "--mypy-config-file"]
    done = subprocess.run([*command, "pyproject.toml"], cwd=PYTHON.parent, capture_output=True)
    assert done.returncode == 0, done.stdout.decode()


def test_the_docstrings_examples_hold():
    for module in (pathsim, pathsim._machine):
        failed, attempted = doctest.testmod(module)
        assert attempted and not failed


def run_example(monkeypatch, name, *arguments):
    monkeypatch.setenv("MPLBACKEND", "agg")
    monkeypatch.setattr(sys, "argv", [name, *arguments])
    return runpy.run_path(str(PYTHON / "examples" / name))


def test_the_curves_are_drawn_with_bands(monkeypatch):
    axes = run_example(monkeypatch, "concurrency.py", "7", "curves.png")["axes"]
    assert len(axes.lines) == len(axes.collections) == 2
    assert Path("curves.png").read_bytes().startswith(b"\x89PNG")


def test_the_search_finds_a_faster_machine_within_the_budget(monkeypatch):
    names = run_example(monkeypatch, "design_search.py", "7", "25")
    best, today = names["run"], names["before"]
    assert best["seconds"] < today["seconds"] and best["watts"] <= today["watts"]
