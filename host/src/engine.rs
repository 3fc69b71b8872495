//! The short way to the engine, for programs that want answers.

use pathsim_graph::Graph;
use pathsim_kernels::{Answer, Batch, Error, Options, Query, Schedule, catch_panic};

use crate::dispatch::dispatch;
use crate::prepared::Prepared;
use crate::{Delivery, Report, Settings, auto};

/// Answers batches on one graph, by default under the schedule `auto`. What that prepares for one
/// batch is kept for the next.
///
/// ```
/// use pathsim_graph::{ReadOptions, read};
/// use pathsim_host::Engine;
/// use pathsim_kernels::{Kernel, Query};
///
/// # let folder = tempfile::tempdir()?;
/// # let file = folder.path().join("roads.wel");
/// std::fs::write(&file, "0 1 5\n1 2 2\n0 2 9\n")?;
/// let graph = read(&file, &ReadOptions::default())?.graph;
/// let engine = Engine::new(&graph);
///
/// let queries = [Query::new(Kernel::Sssp, 0), Query::new(Kernel::Bfs, 0)];
/// let answers = engine.answers(&queries)?;
/// assert_eq!((answers[0].value(2), answers[1].value(2)), (7.0, 1.0));
///
/// // Many answers need not be held at once.
/// let queries: Vec<_> = graph.vertices().map(|from| Query::new(Kernel::Sssp, from)).collect();
/// let mut total = 0.0;
/// engine.submit(&queries, |_, answer| total += answer.value(2))?;
/// assert_eq!(total, 9.0);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Engine<'g> {
    prepared: Prepared<'g>,
    settings: Settings,
    options: Options,
    schedule: Schedule,
}

impl<'g> Engine<'g> {
    pub fn new(graph: &'g Graph) -> Self {
        Self {
            prepared: Prepared::new(graph),
            settings: Settings::default(),
            options: Options::default(),
            schedule: Schedule::Auto,
        }
    }

    #[must_use]
    pub fn with_settings(self, settings: Settings) -> Self {
        Self { settings, ..self }
    }

    #[must_use]
    pub fn with_schedule(self, schedule: Schedule) -> Self {
        Self { schedule, ..self }
    }

    /// Sets the kernels' parameters, such as PageRank's iterations.
    #[must_use]
    pub fn with_options(self, options: Options) -> Self {
        Self { options, ..self }
    }

    /// Lends each answer to `consumer` with its query's position, in any order. The batch is split
    /// to fit the memory budget. Refuses what [`Batch::new`] refuses. A kernel's panic is an error too.
    pub fn submit(
        &self,
        queries: &[Query],
        mut consumer: impl FnMut(usize, &Answer),
    ) -> Result<Report, Error> {
        let batch = Batch::new(self.prepared.graph, queries, &self.options)?;
        let mut delivery = Delivery::start(&mut consumer, queries.len());
        catch_panic(|| match self.schedule {
            Schedule::Auto => {
                auto::run_prepared(batch, &self.prepared, &self.settings, &mut delivery)
            }
            other => dispatch(batch, other, &self.settings, &mut delivery),
        })?;
        Ok(delivery.finish())
    }

    /// Every answer, in the order of `queries`. The memory budget does not cover these copies.
    pub fn answers(&self, queries: &[Query]) -> Result<Vec<Answer>, Error> {
        let mut answers = vec![Answer::Sparse(Vec::new()); queries.len()];
        self.submit(queries, |position, answer| {
            answers[position] = answer.clone()
        })?;
        Ok(answers)
    }
}
