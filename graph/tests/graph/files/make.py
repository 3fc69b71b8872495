"""Writes this folder's files with the tools that users have: pyarrow, NumPy and scipy."""

import datetime
import decimal
import pathlib

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import scipy.sparse as sp

here = pathlib.Path(__file__).parent

# Every Parquet file but the last holds a ring of 150 vertices; edge i weighs (i % 7 + 1) / 4.
ring = range(150)
ends = [[i for i in ring], [(i + 1) % 150 for i in ring]]
weights = [(i % 7 + 1) / 4 for i in ring]
DOUBLE = pa.float64()


def parquet(name, ids, weight=DOUBLE, **how):
    spell = (lambda i: f"v{i}") if ids == pa.string() else int
    source, target = (pa.array(map(spell, end), ids) for end in ends)
    values = [decimal.Decimal(w) for w in weights] if pa.types.is_decimal(weight) else weights
    table = pa.table({"target": target, "source": source, "weight": pa.array(values, weight)})
    how = dict(store_schema=False, write_statistics=False, write_page_checksum=True, **how)
    pq.write_table(table, here / f"{name}.parquet", **how)


def encoded(ids, weight="PLAIN"):
    return dict(use_dictionary=False, column_encoding=dict(source=ids, target=ids, weight=weight))


parquet("dictionary", pa.int64(), row_group_size=100)
parquet(
    "deltas",
    pa.int32(),
    pa.float32(),
    compression="zstd",
    data_page_version="2.0",
    **encoded("DELTA_BINARY_PACKED", "BYTE_STREAM_SPLIT"),
)
parquet("decimals", pa.uint16(), pa.decimal128(20, 2), compression="gzip", use_dictionary=False)
parquet("names-lengths", pa.string(), compression="lz4", **encoded("DELTA_LENGTH_BYTE_ARRAY"))
parquet("names-starts", pa.string(), compression="none", **encoded("DELTA_BYTE_ARRAY"))
mixed = {
    "seen": [datetime.date(2024, 1, day) for day in (1, 2, 3)],
    "tags": [["x"], [], None],
    "gene_a": ["p", "q", "r"],
    "gene_b": ["q", "r", "s"],
    "score": [7, None, 3],
    "hole": ["p", None, "r"],
}
pq.write_table(pa.table(mixed), here / "mixed.parquet", store_schema=False, compression="brotli")

# Every matrix has the entries (0, 1) = 2.5 and (3, 1) = 4, and five rows.
matrix = sp.coo_matrix(([2.5, 4], ([0, 3], [1, 1])), shape=(5, 5))
for layout in ["csr", "csc", "coo"]:
    sp.save_npz(here / f"{layout}.npz", matrix.asformat(layout))
csr = matrix.tocsr()
np.savez(
    here / "adj.npz",
    adj_data=csr.data,
    adj_indices=csr.indices,
    adj_indptr=csr.indptr,
    adj_shape=csr.shape,
    attr_indptr=[0],
    names=np.array([{}], dtype=object),
)
np.savez_compressed(
    here / "edge_index.npz", edge_index=[[0, 3, 3], [1, 1, 1]], edge_weight=[2.5, 4, 9], y=[1]
)
