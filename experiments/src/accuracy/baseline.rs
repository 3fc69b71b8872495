//! What four constants achieve without any model, to hold the model's accuracy against.
//!
//! A BFS has one time under each schedule, which shrinks as a power of the node count. A CC has one
//! time, whatever the schedule and the machine.

use pathsim_kernels::Schedule;

use super::fit::{Unknown, minimise};
use super::measurements::BatchRow;
use crate::Error;

/// Holds a constant that no row determines where it starts, and is too weak to move any other.
const RIDGE: f64 = 1e-3;

/// Each row's seconds, by constants fitted on the `fit` rows. None if there are no such rows.
pub(super) fn predict(rows: &[&BatchRow]) -> Result<Option<Vec<f64>>, Error> {
    let fit = Vec::from_iter(rows.iter().filter(|row| row.fit));
    let Some(first) = fit.first() else {
        return Ok(None);
    };
    let query = first.seconds / (first.bfs + first.cc) as f64;
    let seconds = |row: &BatchRow, point: &[f64]| {
        let schedule = point[usize::from(row.schedule == Schedule::Sequential)];
        let nodes = (first.nodes as f64 / row.nodes as f64).powf(1.0 + point[2]);
        query * (row.bfs as f64 * schedule.exp() * nodes + row.cc as f64 * point[3].exp())
    };
    let unknown = Unknown {
        least: -20.0,
        most: 20.0,
        probe: 1e-6,
    };
    let point = minimise(&[unknown; 4], fit.len() + 4, 1.0, |point| {
        let misfits = fit
            .iter()
            .map(|row| (seconds(row, point) / row.seconds).ln());
        Ok(misfits.chain(point.iter().map(|it| it * RIDGE)).collect())
    })?;
    Ok(Some(rows.iter().map(|row| seconds(row, &point)).collect()))
}

#[cfg(test)]
mod tests {
    use super::super::Measurements;
    use super::*;

    #[test]
    fn it_carries_the_fit_rows_times_a_query_over_to_the_others() {
        let Ok(Measurements::Batches(rows)) = Measurements::pathfinder() else {
            panic!("the published batches do not parse");
        };
        let predicted = predict(&Vec::from_iter(&rows)).unwrap().unwrap();
        let (concurrent, sequential) = (226.30 / 128.0, 493.0 / 128.0);
        let cc = (649.94 - 136.0 * concurrent) / 34.0;
        let last = 560.0 * sequential * 84.04 / 226.30 + 140.0 * cc;
        assert!((predicted[rows.len() - 1] / last - 1.0).abs() < 1e-3);
    }
}
