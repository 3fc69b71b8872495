"""An Optuna search for the fastest machine that draws no more power than today's.

python python/examples/design_search.py [SCALE [TRIALS]]    # needs Optuna 5
"""

import sys

import optuna

import pathsim

scale = int(sys.argv[1]) if len(sys.argv) > 1 else 18
trials = int(sys.argv[2]) if len(sys.argv) > 2 else 200

graph = pathsim.Graph.rmat(scale)
today = pathsim.Machine("pathfinder", {"nodes": 8})
BATCH = {"queries": 20, "backend": "sim", "schedule": "concurrent", "fidelity": "flow"}
# Each is a factor on today's value. None changes the data's layout, so all trials share profiles.
FACTORS = {
    "core.clock_mhz": (0.25, 4),
    "engine.migration_ns": (0.1, 2),
    "memory.channel_gb_per_s": (0.25, 4),
    "network.port_gb_per_s": (0.25, 4),
}


def simulate(factors, ensemble=0):
    machine = pathsim.Machine(today, {key: f"{factor}x" for key, factor in factors.items()})
    return pathsim.run(graph, machine=machine, ensemble=ensemble, **BATCH).rows()[0]


before = simulate({})


def objective(trial):
    run = simulate({key: trial.suggest_float(key, *FACTORS[key], log=True) for key in FACTORS})
    trial.set_constraint("excess watts", run["watts"] - before["watts"])
    return run["seconds"]


optuna.logging.set_verbosity(optuna.logging.WARNING)
study = optuna.create_study(sampler=optuna.samplers.TPESampler(seed=1))
study.enqueue_trial(dict.fromkeys(FACTORS, 1.0))
study.optimize(objective, n_trials=trials)

# The search saw only the machine as written. The ensemble says how sure its result is.
for name, factors in (("today", {}), ("best", study.best_params)):
    run = simulate(factors, ensemble=32)
    interval = f"[{run['seconds_low']:.4g}, {run['seconds_high']:.4g}]"
    print(f"{name}: {run['seconds']:.4g} s {interval} at {run['watts']:.0f} W")
for key, factor in study.best_params.items():
    print(f"  {key} = {factor:.2f}x")
