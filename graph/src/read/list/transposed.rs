//! PyTorch Geometric's `edge_index` saved as text: one row of sources above one row of targets.

use crate::Error;
use crate::read::batch::Batch;
use crate::read::cell::from_real;
use crate::read::columns::are_times;
use crate::read::input::Line;
use crate::read::reader::Reader;

/// Reads the file if it is such a pair of rows, and tells whether it was.
pub(in crate::read) fn read(reader: &mut Reader) -> Result<bool, Error> {
    reader.input.widen_head(4)?;
    let input = &reader.input;
    let lines: Vec<Line> = input.data_lines().take(4).collect();
    if !input.whole || !matches!(lines.len(), 2 | 3) {
        return Ok(false);
    }
    let Some(mut rows) = lines
        .iter()
        .map(|line| numbers(line.text))
        .collect::<Option<Vec<_>>>()
    else {
        return Ok(false);
    };
    // pandas numbers the columns, and perhaps the rows.
    if let [header, from, to] = &mut rows[..]
        && header.len() >= 5
        && header.iter().copied().eq(0..header.len() as u64)
    {
        if from.len() == header.len() + 1 && (from.first(), to.first()) == (Some(&0), Some(&1)) {
            from.remove(0);
            to.remove(0);
        }
        rows.remove(0);
    }
    let [from, to] = &rows[..] else {
        return Ok(false);
    };
    let edges = || from.iter().copied().zip(to.iter().copied());
    let is_time = |(a, b)| are_times(&[a as f64, b as f64]);
    // Four numbers are as likely an edge with a weight and a time, unless each edge has its reverse.
    let is_index = match from.len() {
        ..4 => false,
        4 => edges().all(|(a, b)| a != b && edges().any(|edge| edge == (b, a))),
        5.. => is_time((from[0], to[0])) || !edges().take(8).any(is_time),
    };
    let line = lines[lines.len() - 1].number;
    if is_index && from.len() != to.len() && from.len() > 8 {
        let cause = format!(
            "two long rows would be the sources and the targets, but they have {} and {} ids; the file may be truncated. For an adjacency list, give --format adjacency",
            from.len(),
            to.len()
        );
        return Err(input.error(line, cause));
    }
    if !is_index || from.len() != to.len() {
        return Ok(false);
    }
    let mut batch = Batch::default();
    for (from, to) in edges() {
        batch.push(from, to, None);
        reader.edges.add_if_full(&mut batch, Some(line))?;
    }
    reader.edges.add(batch, Some(line))?;
    reader.notices.push(format!("the file's two rows are read as the sources and the targets of {} edges; --columns 1,2 reads each row as an edge", from.len()));
    Ok(true)
}

fn numbers(line: &str) -> Option<Vec<u64>> {
    let words = line.split(|c: char| c.is_whitespace() || ",;\"".contains(c));
    words
        .filter(|word| !word.is_empty())
        .map(|word| word.parse().ok().or_else(|| from_real(word)))
        .collect()
}
