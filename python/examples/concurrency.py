"""The concurrency curves: the speed-up from running queries at once, with its 90% band.

python python/examples/concurrency.py [SCALE [PICTURE]]
"""

import sys

import matplotlib.pyplot as plt

import pathsim

scale = int(sys.argv[1]) if len(sys.argv) > 1 else 18
picture = sys.argv[2] if len(sys.argv) > 2 else "concurrency.png"

graph = pathsim.Graph.rmat(scale)
results = pathsim.run(graph, nodes=[8, 32], queries=[5, 10, 20, 40], backend="sim", fidelity="flow")
table = results.to_pandas()

figure, axes = plt.subplots(layout="constrained")
for nodes, curve in table[table.schedule == "concurrent"].groupby("nodes"):
    axes.plot(curve.queries, curve.speedup, marker="o", label=f"{nodes} nodes")
    axes.fill_between(curve.queries, curve.speedup_low, curve.speedup_high, alpha=0.25)
axes.set(title=f"80:20 on R-MAT scale {scale}, simulated", xlabel="Queries in the batch")
axes.set(ylabel="Speed-up over one after another (90% band)", ylim=(0, None))
axes.legend()
figure.savefig(picture)
print(results)
