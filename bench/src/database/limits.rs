//! Keeping within a server's own limits, which are never changed.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Condvar, Mutex, PoisonError};
use std::time::{Duration, Instant};

use pathsim_backends::Error;
use pathsim_graph::parallel::lock;

use super::connection::{Connection, Reply};

/// Before a query that found the queue full is sent again.
const PAUSE: Duration = Duration::from_millis(2);

pub(super) struct Limits {
    /// How many more queries the server takes now: one for each thread, and those that it queues.
    room: Mutex<u64>,
    freed: Condvar,
    /// A query's time limit. Otherwise the server's applies, which is a second in its container image.
    milliseconds: String,
    /// Whether a server that hides its settings has refused that limit.
    is_refused: AtomicBool,
}

impl Limits {
    pub fn of(connection: &mut Connection) -> Self {
        let queued = connection.setting("MAX_QUEUED_QUERIES").unwrap_or(u64::MAX);
        let threads = connection.setting("THREAD_COUNT").unwrap_or(1);
        let longest = connection
            .setting("TIMEOUT_MAX")
            .filter(|&longest| longest > 0);
        let wanted = connection.timeout.as_millis();
        Self {
            room: Mutex::new(queued.saturating_add(threads).max(1)),
            freed: Condvar::new(),
            milliseconds: longest
                .map_or(wanted, |longest| wanted.min(longest.into()))
                .to_string(),
            is_refused: AtomicBool::new(false),
        }
    }

    /// Sends a query as soon as the server has room. It would only have waited in the queue, so the
    /// server's threads are as busy as without a limit.
    pub fn query(
        &self,
        connection: &mut Connection,
        key: &str,
        query: &str,
    ) -> Result<Reply, Error> {
        let room = self.freed.wait_while(lock(&self.room), |room| *room == 0);
        *room.unwrap_or_else(PoisonError::into_inner) -= 1;
        let words = ["GRAPH.RO_QUERY", key, query, "TIMEOUT", &self.milliseconds];
        let deadline = Instant::now() + connection.timeout;
        let reply = loop {
            let is_limited = !self.is_refused.load(Relaxed);
            let reply = connection.call(&words[..if is_limited { 5 } else { 3 }]);
            let says = |cause| {
                reply
                    .as_ref()
                    .is_err_and(|error| error.to_string().contains(cause))
            };
            if says("Max pending queries") && Instant::now() < deadline {
                std::thread::sleep(PAUSE);
            } else if is_limited && says("TIMEOUT parameter") {
                self.is_refused.store(true, Relaxed);
            } else {
                break reply;
            }
        };
        *lock(&self.room) += 1;
        self.freed.notify_one();
        reply
    }
}
