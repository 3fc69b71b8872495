"""The commands `run`, `sweep`, `explain`, `serve` and `calibrate`."""

import csv
import json
import os
import sys
from collections.abc import Iterable, Mapping
from typing import Any, Unpack

from . import _core, _options
from ._call import Call, Progress
from ._errors import InputError
from ._graph import Graph
from ._machine import Machine
from ._options import Options, backends, counts
from ._results import Calibration, Ranking, Results
from ._values import (
    MOST_U64,
    FilePath,
    Mix,
    instance,
    is_list,
    listed,
    optional_path,
    optional_whole,
    pairs,
    path,
    real,
    text,
    whole,
)

Counts = int | str | Iterable[int]
Names = str | Iterable[str]
Sources = FilePath | Iterable[Any] | None

_MOST_QUERIES = 1_000_000


def _graph_and_seed(graph: Graph | None, seed: int | None) -> tuple[Graph, int]:
    seed = optional_whole("seed", seed, 0, MOST_U64)
    if graph is None:
        graph = Graph.rmat() if seed is None else Graph.rmat(seed=seed)
    instance("graph", graph, Graph)
    return graph, graph._seed if seed is None else seed


def _machines(machine: Machine | FilePath, nodes: Counts | None) -> list[_core.Machine]:
    if nodes is None:
        return [Machine(machine)._native]
    return [Machine(machine, {"nodes": count})._native for count in counts("nodes", nodes, 1024)]


def _names(names: object) -> list[str]:
    return list(dict.fromkeys(map(text, listed(names))))


def _sources_file(call: Call, graph: Graph | None, sources: Sources) -> str | None:
    if sources is None or isinstance(sources, str | os.PathLike):
        return optional_path("sources", sources)
    ids = [graph._id(label) if graph else text(label) for label in listed(sources)]
    with open(call.scratch("sources"), "w", encoding="utf-8", newline="") as file:
        csv.writer(file, quoting=csv.QUOTE_ALL).writerows([id] for id in ids)
    return str(file.name)


def _table_file(call: Call, name: str, table: Any) -> str:
    """A file, or one that is written from a pandas table."""
    if not hasattr(table, "to_csv"):
        return path(name, table)
    file = call.scratch(f"{name}.csv")
    table.to_csv(file, index=False)
    return str(file)


def run(
    graph: Graph | None = None,
    *,
    machine: Machine | FilePath = "pathfinder",
    nodes: Counts | None = None,
    mix: Mix = "80:20",
    queries: Counts = (5, 10, 20, 40, 80),
    sources: Sources = None,
    backend: Names = "both",
    schedule: Names = ("sequential", "concurrent"),
    fidelity: str = "auto",
    ensemble: int = 32,
    seed: int | None = None,
    repeat: int = 1,
    processes: int | None = None,
    extrapolate_from: int | None = None,
    out: FilePath | None = None,
    force: bool = False,
    **options: Unpack[Options],
) -> Results:
    """Times batches of each size, under each schedule, on each backend, as `pathsim run` does.

    The graph is R-MAT scale 18 by default. `mix` is text such as "80:20", or a dict of shares.
    `sources` is a sequence of ids or a file of them; without it they are drawn with `seed`, which
    is a generated graph's own, or else 1. Nothing is written unless there is an `out` folder.
    """
    graph, seed = _graph_and_seed(graph, seed)
    chosen = backends(backend, "sim", "host", "cluster", "both", "all")
    if processes is not None and "cluster" not in chosen:
        raise InputError('processes is for a cluster; add backend="cluster" or "all"')
    with _options.call(options) as call:
        request = _options.request(
            options,
            seed=seed,
            mix=text(mix),
            queries=counts("queries", queries, _MOST_QUERIES),
            sources=_sources_file(call, graph, sources),
            backends=chosen,
            schedules=_names(schedule),
            fidelity=text(fidelity),
            ensemble=whole("ensemble", ensemble),
            repeat=whole("repeat", repeat, 1, 10_000),
            processes=optional_whole("processes", processes, 1),
            worker=[sys.executable, "-P", "-m", "pathsim", "worker"],
            extrapolate_from=optional_whole("extrapolate_from", extrapolate_from),
            out=optional_path("out", out),
            force=bool(force),
        )
        return Results(_core.run(call, graph._native, _machines(machine, nodes), request))


def sweep(
    graph: Graph | None = None,
    *,
    vary: Mapping[str, Any] | None = None,
    study: FilePath | None = None,
    machine: Machine | FilePath | None = None,
    nodes: Counts | None = None,
    mix: Mix | None = None,
    queries: Counts | None = None,
    sources: Sources = None,
    schedule: Names | None = None,
    fidelity: str | None = None,
    ensemble: int | None = None,
    seed: int | None = None,
    budget: Mapping[str, float | str] | None = None,
    against: str | None = None,
    plot: Names | None = None,
    extrapolate_from: int | None = None,
    backend: str = "sim",
    out: FilePath | None = None,
    **options: Unpack[Options],
) -> Results:
    """Simulates every combination of the values in `vary`, as `pathsim sweep` does.

    `vary` gives values for machine keys, and for "mix", "queries", "schedule", "seed", "machine" or
    "fidelity"; without a graph, also for "scale" or "graph". `budget` gives the most of "watts",
    "energy_joules", "seconds" or a key. An argument that is None is as the `study` file says, or
    else as for `run`, but with no ensemble. A sweep that was stopped goes on from its `out` folder.
    """
    backends(backend, "sim")
    if options.get("memory_budget") is not None:
        raise InputError("memory_budget is for the host; a sweep runs on the simulator")
    varied = [(key, list(map(text, listed(values)))) for key, values in pairs("vary", vary)]
    if graph is not None:
        instance("graph", graph, Graph)
        is_settled = study is not None or any(key.lower().startswith("seed") for key, _ in varied)
        seed = graph._seed if seed is None and not is_settled else seed
    single = {"mix": mix, "fidelity": fidelity, "seed": seed}
    lists = {"nodes": nodes, "queries": queries, "schedule": schedule}
    held = [(key, [text(value)]) for key, value in single.items() if value is not None]
    held += [(key, _names(value)) for key, value in lists.items() if value is not None]
    with _options.call(options) as call:
        request = _options.request(
            options,
            study=optional_path("study", study),
            vary=varied,
            set=held,
            sources=_sources_file(call, graph, sources),
            ensemble=optional_whole("ensemble", ensemble),
            budget=[(name, text(most)) for name, most in pairs("budget", budget)],
            against=None if against is None else text(against),
            plot=None if plot is None else _names(plot),
            extrapolate_from=optional_whole("extrapolate_from", extrapolate_from),
            out=path("out", call.scratch("sweep") if out is None else out),
        )
        base = None if machine is None else Machine(machine)._native
        return Results(_core.sweep(call, graph._native if graph else None, base, request))


def explain(
    graph: Graph | None = None,
    *,
    machine: Machine | FilePath = "pathfinder",
    nodes: int | None = None,
    mix: Mix = "80:20",
    queries: int = 80,
    sources: Sources = None,
    schedule: str = "concurrent",
    fidelity: str = "auto",
    ensemble: int = 32,
    seed: int | None = None,
    factor: float = 2.0,
    all: bool = False,
    extrapolate_from: int | None = None,
    **options: Unpack[Options],
) -> Ranking:
    """Ranks a machine's parameters by the gain from making each `factor` times better.

    `all` also tries, on a large graph, the keys for which the queries are profiled again.
    """
    graph, seed = _graph_and_seed(graph, seed)
    machines, sizes = _machines(machine, nodes), counts("queries", queries, _MOST_QUERIES)
    if len(machines) != 1 or len(sizes) != 1:
        raise InputError("explain takes one number each for nodes and queries, not a list")
    with _options.call(options) as call:
        request = _options.request(
            options,
            seed=seed,
            mix=text(mix),
            queries=sizes,
            sources=_sources_file(call, graph, sources),
            backends=["sim"],
            schedules=[text(schedule)],
            fidelity=text(fidelity),
            ensemble=whole("ensemble", ensemble),
            factor=real("factor", factor),
            all=bool(all),
            extrapolate_from=optional_whole("extrapolate_from", extrapolate_from),
        )
        ranking, account = _core.explain(call, graph._native, machines[0], request)
    return Ranking(json.loads(ranking), account)


def serve(
    graph: Graph | None = None,
    *,
    machine: Machine | FilePath = "pathfinder",
    nodes: Counts | None = None,
    rate: float | Iterable[float] | None = None,
    load: float | Iterable[float] | None = None,
    arrivals: Any = None,
    in_flight: int | None = None,
    mix: Mix = "80:20",
    queries: int = 200,
    sources: Sources = None,
    backend: str = "both",
    schedule: Names = "concurrent",
    fidelity: str = "auto",
    ensemble: int = 0,
    seed: int | None = None,
    out: FilePath | None = None,
    force: bool = False,
    **options: Unpack[Options],
) -> Results:
    """Measures latency and throughput as queries arrive over time, as `pathsim serve` does.

    `rate` is in queries a second, and `load` is a share of each backend's capacity. `arrivals`
    replaces the `queries` of a Poisson process: a sequence of seconds, or a file or a pandas table
    with the column "time" and perhaps "kernel" and "source".
    """
    graph, seed = _graph_and_seed(graph, seed)
    with _options.call(options) as call:
        if is_list(arrivals) and not hasattr(arrivals, "columns"):
            times = "".join(f"{real('an arrival', time)}\n" for time in arrivals)
            arrivals = call.scratch("arrivals")
            arrivals.write_text(times)
        request = _options.request(
            options,
            seed=seed,
            rate=None if rate is None else [real("rate", it) for it in listed(rate)],
            load=None if load is None else [real("load", it) for it in listed(load)],
            arrivals=None if arrivals is None else _table_file(call, "arrivals", arrivals),
            in_flight=optional_whole("in_flight", in_flight, 1, _MOST_QUERIES),
            mix=text(mix),
            queries=[whole("queries", queries, 1, _MOST_QUERIES)],
            sources=_sources_file(call, graph, sources),
            backends=backends(backend, "sim", "host", "both"),
            schedules=_names(schedule),
            fidelity=text(fidelity),
            ensemble=whole("ensemble", ensemble),
            out=optional_path("out", out),
            force=bool(force),
        )
        return Results(_core.serve(call, graph._native, _machines(machine, nodes), request))


def calibrate(
    graph: Graph | None = None,
    *,
    measurements: Any = None,
    with_published: bool = False,
    machine: Machine | FilePath | None = None,
    fit: Names = (),
    ensemble: int = 0,
    seed: int | None = None,
    jobs: int | None = None,
    progress: Progress = None,
) -> Calibration:
    """Fits a machine's keys to measurements, as `pathsim calibrate` does.

    `measurements` is a CSV file or a pandas table, or a list of them, and by default the published
    ones. `graph` is what their batches ran on: R-MAT scale 25 by default. `fit` names the keys, in
    place of the usual ones. `ensemble` also fits so many members, from which runs take intervals.
    """
    seed = _graph_and_seed(graph, seed)[1]
    tables = measurements if isinstance(measurements, list | tuple) else [measurements]
    with Call(jobs, progress) as call:
        files = [
            _table_file(call, f"measurements-{number}", table)
            for number, table in enumerate(tables, 1)
            if table is not None
        ]
        request = _options.request(
            {},
            seed=seed,
            measurements=files,
            with_published=bool(with_published),
            fit=_names(fit),
            ensemble=whole("ensemble", ensemble),
        )
        start = None if machine is None else Machine(machine)._native
        fitted, about = _core.calibrate(call, graph._native if graph else None, start, request)
    return Calibration(Machine._of(fitted), json.loads(about))
