//! Runs a call on threads of its own, while Python's thread shows progress and listens for Ctrl-C.
//!
//! Rayon's global pool is never used, since a forked process inherits it without its threads.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, AtomicU32, AtomicU64, AtomicUsize, Ordering::SeqCst};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use pathsim::experiments::{Error, Progress};
use pathsim::graph::parallel::lock;
use pathsim::graph::stop;
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;

use crate::failure::raise;

const TICK: Duration = Duration::from_millis(100);
/// How long an interrupted call waits for its threads. After that they stop on their own.
const GRACE: Duration = Duration::from_secs(1);
/// As much as the command line's main thread has.
const STACK_BYTES: usize = 8 << 20;
const FORKED: &str = "this process was forked while a pathsim call was running, so it may have inherited locks that nothing will release; fork between calls, or use multiprocessing's spawn or forkserver method";

/// The last call's pool. It is locked only under the GIL, and so never during a fork.
static IDLE: Mutex<Option<Pool>> = Mutex::new(None);
/// The process that has the idle pool's threads.
static OWNER: AtomicU32 = AtomicU32::new(0);
static RUNNING: AtomicUsize = AtomicUsize::new(0);

/// Python's `Call`: it has the number of `jobs`, and takes each `tick` and the `notices`.
pub type Call<'py> = Bound<'py, PyAny>;

struct Pool {
    threads: rayon::ThreadPool,
    jobs: usize,
    stop: Arc<AtomicBool>,
}

impl Pool {
    /// With all cores, if `jobs` is 0.
    fn take(jobs: usize) -> PyResult<Self> {
        if OWNER.load(SeqCst) != std::process::id() {
            if RUNNING.load(SeqCst) > 0 {
                return Err(PyRuntimeError::new_err(FORKED));
            }
            std::mem::forget(lock(&IDLE).take());
            OWNER.store(std::process::id(), SeqCst);
        }
        if let Some(pool) = lock(&IDLE).take_if(|pool| pool.jobs == jobs) {
            return Ok(pool);
        }
        let stop = Arc::new(AtomicBool::new(false));
        let flag = stop.clone();
        let threads = rayon::ThreadPoolBuilder::new()
            .num_threads(jobs)
            .stack_size(STACK_BYTES)
            .start_handler(move |_| stop::watch(flag.clone()))
            .build()
            .map_err(|error| PyRuntimeError::new_err(format!("cannot start threads: {error}")))?;
        Ok(Self {
            threads,
            jobs,
            stop,
        })
    }
}

/// What the work tells its caller.
#[derive(Default)]
pub struct Watch {
    stage: Mutex<(String, u64)>,
    done: AtomicU64,
    notices: Mutex<Vec<String>>,
}

impl Watch {
    pub fn notices(&self, texts: impl IntoIterator<Item = impl ToString>) {
        lock(&self.notices).extend(texts.into_iter().map(|text| text.to_string()));
    }

    fn tick(&self, call: &Call<'_>) -> PyResult<()> {
        call.py().check_signals()?;
        let (stage, total) = lock(&self.stage).clone();
        call.call_method1("tick", (stage, self.done.load(SeqCst), total))?;
        Ok(())
    }
}

impl Progress for Watch {
    fn begin(&self, stage: &str, total: u64) {
        stop::check();
        *lock(&self.stage) = (stage.into(), total);
        self.done.store(0, SeqCst);
    }

    fn advance(&self, units: u64) {
        stop::check();
        self.done.fetch_add(units, SeqCst);
    }
}

/// Does `work` without the GIL. A panic in it becomes a `RuntimeError`.
pub fn work<T: Send + 'static>(
    call: &Call<'_>,
    work: impl FnOnce(&Watch) -> Result<T, Error> + Send + 'static,
) -> PyResult<T> {
    let (sender, receiver) = mpsc::channel();
    let job = move |watch: &Watch| drop(sender.send(work(watch)));
    supervise(call, Box::new(job))?;
    let outcome = receiver
        .recv()
        .expect("a job that ends has sent its outcome");
    outcome.map_err(raise)
}

fn supervise(call: &Call<'_>, job: Box<dyn FnOnce(&Watch) + Send>) -> PyResult<()> {
    let (py, pool) = (call.py(), Pool::take(call.getattr("jobs")?.extract()?)?);
    let (watch, (sender, mut receiver)) = (Arc::new(Watch::default()), mpsc::channel());
    let shared = watch.clone();
    RUNNING.fetch_add(1, SeqCst);
    pool.threads.spawn(move || {
        let job = || pathsim::kernels::catch_panic(|| job(&shared));
        let ending = catch_unwind(AssertUnwindSafe(job));
        RUNNING.fetch_sub(1, SeqCst);
        // An interrupted caller may have gone.
        let _ = sender.send(ending);
    });
    let mut wait = |time| {
        let receiver = &mut receiver;
        py.detach(move || receiver.recv_timeout(time))
    };
    let ending = loop {
        match wait(TICK) {
            Err(RecvTimeoutError::Timeout) => {}
            ending => break ending,
        }
        if let Err(interruption) = watch.tick(call) {
            pool.stop.store(true, SeqCst);
            let _ = wait(GRACE);
            return Err(interruption);
        }
    };
    *lock(&IDLE) = Some(pool);
    let notices = std::mem::take(&mut *lock(&watch.notices));
    call.getattr("notices")?
        .call_method1("extend", (notices,))?;
    match ending {
        Ok(Ok(ending)) => ending.map_err(raise),
        _ => Err(PyRuntimeError::new_err(
            "pathsim panicked, which is a bug; its message is on standard error",
        )),
    }
}
