"""The studies, against the command line."""

import json
import pickle
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import pathsim
from pathsim import Graph, InputError, Machine

SMALL = {"queries": 5, "fidelity": "flow", "schedule": "concurrent"}
SMALL_FLAGS = "--queries 5 --fidelity flow --schedule concurrent"


def simulated(content):
    """The runs, without what depends on the clock."""
    runs = [run | {"wall_seconds": 0} for run in content["runs"]]
    return [run if run["backend"] == "sim" else run["answers_digest"] for run in runs]


def test_a_run_has_the_commands_defaults(cli):
    theirs = json.loads(cli("--scale 5 --json"))
    ours = pathsim.run(Graph.rmat(5)).to_dict()
    assert simulated(ours) == simulated(theirs)
    ours["experiment"].pop("graph"), theirs["experiment"].pop("graph")
    assert ours["experiment"] == theirs["experiment"]
    assert not Path("pathsim-out/run-002").exists()


def test_a_run_has_the_commands_intervals_and_folder(cli):
    cli(
        "--scale 8 --seed 3 --nodes 2,4 --set core.clock_mhz=450 --set engine.migration_ns=0.5x "
        f"--mix bfs=3,sssp=1,pagerank=1 --iterations 3 --ensemble 4 --backend sim {SMALL_FLAGS} "
        "--out theirs"
    )
    machine = Machine("pathfinder", {"core.clock_mhz": 450.0, "engine.migration_ns": "0.5x"})
    results = pathsim.run(
        Graph.rmat(8, seed=3),
        machine=machine,
        nodes=np.array([2, 4]),
        mix={"bfs": 3, "sssp": 1, "pagerank": 1},
        iterations=3,
        ensemble=4,
        backend="sim",
        **SMALL,
    )
    runs = simulated(results.to_dict())
    assert runs == simulated(pathsim.load("theirs").to_dict())
    assert runs[0]["interval"]["members"] == 4 and runs[0]["energy_joules"] > 0
    assert results.save("ours") == Path("ours").absolute()
    written = pd.read_csv("ours/results.csv")
    pd.testing.assert_frame_equal(results.to_pandas(), written, check_dtype=False)
    cli("compare ours theirs")
    with pytest.raises(InputError, match="already holds"):
        results.save("theirs")


def test_a_graph_in_memory_is_timed_as_its_file_is(cli):
    edges = np.random.default_rng(1).integers(0, 150, (400, 3)) * 7 + 1
    np.savetxt("edges.wel", edges, "%d")
    sources = edges[:3, 0]
    np.savetxt("sources.txt", sources, "%d")
    graph = Graph.from_edges(edges, directed=True)
    for flag, chosen in [("", None), ("--sources sources.txt", sources)]:
        line = f"--graph edges.wel --directed --mix sssp --ensemble 2 {SMALL_FLAGS} {flag} --json"
        theirs = json.loads(cli(line))
        results = pathsim.run(graph, mix="sssp", ensemble=2, sources=chosen, **SMALL)
        ours = results.to_dict()
        assert (simulated(ours), ours["sources"]) == (simulated(theirs), theirs["sources"])
    results.save("ours")
    cli("report ours")
    swept = pathsim.sweep(graph, vary={"nodes": [8]}, mix="sssp", sources=sources, **SMALL)
    assert swept.rows()[0]["seconds"] == ours["runs"][0]["seconds"]


def test_names_can_be_sources():
    names = ["source", 'a "b", c', "#1", "7"]
    graph = Graph.from_edges([(name, "hub") for name in names])
    results = pathsim.run(graph, mix="bfs", queries=4, sources=names, backend="host")
    assert results.to_dict()["sources"] == names


def test_a_sweep_is_the_commands(cli):
    cli(
        "sweep --scale 7 --nodes 2 --set network.hop_ns=2x --vary nodelet.cores=6,24 --ensemble 3 "
        f"--budget watts=1x {SMALL_FLAGS} --out theirs"
    )
    results = pathsim.sweep(
        Graph.rmat(7),
        machine=Machine("pathfinder", {"nodes": 2, "network.hop_ns": "2x"}),
        vary={"nodelet.cores": [6, 24]},
        budget={"watts": "1x"},
        ensemble=3,
        **SMALL,
    )
    assert results.to_csv() == Path("theirs/results.csv").read_text()
    assert results.to_pandas().within_budget.tolist() == [True, False]
    assert results.rows() == pathsim.load("theirs").rows()
    pickle.loads(pickle.dumps(results)).save("ours")
    Path("ours/points/2.json").unlink()
    cli("sweep --resume --out ours")
    assert pathsim.load("ours").to_dict()["points"] == results.to_dict()["points"]


def test_a_sweep_never_mixes_two_graphs():
    settings = {"vary": {"nodes": [1]}, "out": "out", **SMALL}
    pathsim.sweep(Graph.from_edges([(0, 1), (1, 2)]), **settings)
    with pytest.raises(InputError, match="graph"):
        pathsim.sweep(Graph.from_edges([(0, 1), (0, 2)]), **settings)


def test_extrapolation_is_the_commands(cli):
    line = f"--scale 13 --extrapolate-from 10 --backend sim --ensemble 0 {SMALL_FLAGS} --json"
    results = pathsim.run(Graph.rmat(13), extrapolate_from=10, backend="sim", ensemble=0, **SMALL)
    assert simulated(results.to_dict()) == simulated(json.loads(cli(line)))
    assert results.rows()[0]["extrapolated_from"] == 10


def test_a_ranking_is_the_commands(cli):
    theirs = json.loads(cli(f"explain --scale 6 --nodes 2 --ensemble 2 {SMALL_FLAGS} --json"))
    ranking = pathsim.explain(Graph.rmat(6), nodes=2, ensemble=2, **SMALL)
    assert pickle.loads(pickle.dumps(ranking)).to_dict() == theirs
    assert ranking.to_pandas().speedup_low[0] == theirs["gains"][0]["interval"]["low"]
    assert theirs["gains"][0]["key"] in repr(ranking)


def test_a_service_is_the_commands(cli):
    Path("times.txt").write_text("0\n0.001\n0.005\n")
    line = f"serve --scale 6 --backend sim --ensemble 2 {SMALL_FLAGS}"
    cli(f"{line} --load 0.5,1 --in-flight 2 --out loads")
    cli(f"{line.replace('--queries 5', '')} --arrivals times.txt --out given")
    settings = {"backend": "sim", "ensemble": 2, **SMALL}
    for folder, load in [
        ("loads", {"load": [0.5, 1], "in_flight": 2}),
        ("given", {"arrivals": [0, 0.001, 0.005]}),
        ("given", {"arrivals": pd.DataFrame({"time": [0, 0.001, 0.005]})}),
    ]:
        served = pickle.loads(pickle.dumps(pathsim.serve(Graph.rmat(6), **settings, **load)))
        assert served.to_csv() == Path(folder, "results.csv").read_text()
    assert pathsim.load(served.save("ours")).to_dict()["curves"] == served.to_dict()["curves"]


def test_a_calibration_recovers_a_planted_value():
    graph, start = Graph.rmat(9), Machine("crnch", {"nodes": 4})
    planted = Machine(start, {"engine.migration_ns": 250})
    settings = {"mix": "bfs", "queries": 16, "backend": "sim", "fidelity": "flow", "ensemble": 0}
    table = pathsim.run(graph, machine=planted, **settings).to_pandas()
    measured = table[["nodes", "schedule", "seconds"]].assign(bfs=16, cc=0)
    found = pathsim.calibrate(
        graph, measurements=measured, machine=start, fit="engine.migration_ns"
    )
    pickle.loads(pickle.dumps(found)).save("fitted.toml")
    assert Machine("fitted.toml")["engine.migration_ns"] == pytest.approx(250, rel=0.01)
    assert found.to_pandas().fitted[0] == found.machine["engine.migration_ns"]


def test_a_cluster_agrees_with_the_host(cli):
    ours = pathsim.run(Graph.rmat(6), queries=5, schedule="concurrent", backend="host,cluster")
    theirs = json.loads(cli("--scale 6 --queries 5 --schedule concurrent --backend cluster --json"))
    assert simulated(ours.to_dict()) == simulated(theirs) * 2


def test_what_ifs_keep_their_profiles_in_memory():
    graph, settings = Graph.rmat(7), {"backend": "sim", "ensemble": 0, **SMALL}
    before = pathsim.run(graph, **settings).rows()[0]
    shutil.rmtree("cache")
    faster = Machine("pathfinder", {"core.clock_mhz": "2x"})
    assert pathsim.run(graph, machine=faster, **settings).rows()[0]["seconds"] < before["seconds"]
    # Anything that was made again would have been stored again.
    assert not Path("cache").exists()


def test_a_machine_is_a_value():
    machine = Machine("pathfinder", {"nodes": np.int64(32), "degraded.nodes": [1, 3]})
    assert (machine["nodes"], Machine(machine, {"nodes": "2x"})["nodes"]) == (32, 64)
    assert {machine, pickle.loads(pickle.dumps(machine))} == {machine} != {Machine()}
    assert eval(repr(machine)).to_dict() == machine.to_dict()


def test_results_show_themselves_with_users_text_as_text():
    Path("odd.toml").write_text("name = '<b>odd'")
    settings = {"queries": [2, 4], "backend": "sim", "fidelity": "flow", "ensemble": 2}
    results = pathsim.run(Graph.rmat(5), machine="odd.toml", **settings)
    page = pickle.loads(pickle.dumps(results))._repr_html_()
    assert "<svg" in page and "&lt;b&gt;odd" in page and "<b>" not in page
    assert "seconds_high" in repr(results)


@pytest.mark.parametrize(
    ("call", "line"),
    [
        (lambda _: Machine("pathfinder", {"core.clock": 1}), "--set core.clock=1"),
        (lambda _: Machine("crnch", {"core.clock_mhz": np.nan}), "--set core.clock_mhz=nan"),
        (lambda _: Machine("pathfinders"), "--machine pathfinders"),
        (lambda graph: pathsim.run(graph, mix="bfs=x"), "--mix bfs=x"),
        (lambda graph: pathsim.run(graph, schedule="fast"), "--schedule fast"),
        (lambda graph: pathsim.run(graph, ensemble=1), "--ensemble 1"),
        (lambda graph: pathsim.sweep(graph, vary={"cores": [1]}), "sweep --vary cores=1 --out o"),
    ],
)
def test_bad_input_has_the_commands_message(cli, call, line):
    with pytest.raises(InputError) as error:
        call(Graph.rmat(4))
    assert str(pickle.loads(pickle.dumps(error.value))) in cli(line, status=2)


@pytest.mark.parametrize(
    "settings",
    [
        {"queries": -1},
        {"queries": []},
        {"queries": np.nan},
        {"nodes": 0},
        {"nodes": []},
        {"backend": "gpu"},
        {"seed": -1},
        {"jobs": 0},
        {"machine": 3},
        {"sources": [99]},
        {"without": "all"},
        {"ppr_alpha": np.nan},
        {"quereis": 5},
    ],
    ids=str,
)
@pytest.mark.parametrize("study", [pathsim.run, pathsim.sweep, pathsim.explain, pathsim.serve])
def test_every_study_refuses_bad_settings(study, settings):
    with pytest.raises(InputError):
        study(Graph.rmat(4), **settings)
