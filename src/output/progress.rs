//! Progress bars with an estimate on a terminal, and nothing in a pipe.

use std::sync::LazyLock;
use std::time::Duration;

use indicatif::{MultiProgress, ProgressBar, ProgressFinish, ProgressStyle};

const SPINNER: &str = "{spinner} {elapsed:>3} {wide_msg}";

static BARS: LazyLock<MultiProgress> = LazyLock::new(MultiProgress::new);

pub(super) fn suspend<T>(print: impl FnOnce() -> T) -> T {
    BARS.suspend(print)
}

/// A bar on standard error, cleared when dropped. Threads may share it.
pub struct Progress(ProgressBar);

impl Progress {
    /// A spinner, until [`set`](Self::set) says how much there is to do.
    pub fn new(task: &str) -> Self {
        let bar = BARS.add(ProgressBar::no_length().with_finish(ProgressFinish::AndClear));
        bar.set_style(style(SPINNER));
        bar.set_message(super::printable(task));
        if !bar.is_hidden() {
            bar.enable_steady_tick(Duration::from_millis(200));
        }
        Self(bar)
    }

    pub fn set(&self, done: u64, total: u64) {
        if self.0.length() != Some(total) {
            self.0.set_length(total);
            self.0.set_style(style(
                "{bar:24} {percent:>3}%, about {eta} left  {wide_msg}",
            ));
        }
        self.0.set_position(done);
    }

    /// Says what is being done now.
    pub fn describe(&self, task: &str) {
        self.0.set_message(super::printable(task));
    }
}

impl pathsim::experiments::Progress for Progress {
    fn begin(&self, stage: &str, total: u64) {
        self.describe(stage);
        self.0.reset();
        if total == 0 {
            self.0.unset_length();
            self.0.set_style(style(SPINNER));
        } else {
            self.set(0, total);
        }
    }

    fn advance(&self, units: u64) {
        self.0.inc(units);
    }
}

fn style(template: &str) -> ProgressStyle {
    ProgressStyle::with_template(template).expect("the templates are valid")
}
