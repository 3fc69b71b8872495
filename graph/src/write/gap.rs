//! The GAP benchmark suite's serialised graphs. The reader describes their layout.

use std::io::{self, BufWriter, Write};

use crate::Graph;

pub(super) fn write(out: &mut dyn Write, graph: &Graph, weighted: bool) -> io::Result<()> {
    let mut out = BufWriter::with_capacity(1 << 20, out);
    out.write_all(&[graph.is_directed().into()])?;
    out.write_all(&(graph.outgoing().arc_count() as i64).to_le_bytes())?;
    out.write_all(&(graph.vertex_count() as i64).to_le_bytes())?;
    let incoming = graph.is_directed().then(|| graph.incoming());
    for rows in [graph.outgoing()].into_iter().chain(incoming) {
        for &offset in rows.offsets() {
            out.write_all(&(offset as i64).to_le_bytes())?;
        }
        for (arc, target) in rows.targets().iter().enumerate() {
            out.write_all(&target.to_le_bytes())?;
            if weighted {
                out.write_all(&(rows.weights().get(arc) as i32).to_le_bytes())?;
            }
        }
    }
    out.flush()
}
