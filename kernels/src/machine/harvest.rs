//! A loop's results.

use pathsim_graph::Vertex;

/// What a loop's threads hand back to the driver when they join: the vertices that they enqueued,
/// and three reductions. It is the only way for a loop to steer the next one.
#[derive(Clone, Debug)]
pub struct Harvest {
    /// Every vertex enqueued. On the simulated machine each lies in its own nodelet's queue.
    pub queue: Vec<Vertex>,
    /// The total of `Thread::count`.
    pub count: u64,
    /// The total of `Thread::sum`.
    pub sum: f64,
    /// The smallest value given to `Thread::least`, or infinity.
    pub least: f64,
}

impl Default for Harvest {
    fn default() -> Self {
        Self {
            queue: Vec::new(),
            count: 0,
            sum: 0.0,
            least: f64::INFINITY,
        }
    }
}

impl Harvest {
    #[must_use]
    pub fn merge(mut self, other: Self) -> Self {
        if self.queue.is_empty() {
            self.queue = other.queue;
        } else {
            self.queue.extend(other.queue);
        }
        self.count += other.count;
        self.sum += other.sum;
        self.least = self.least.min(other.least);
        self
    }
}
