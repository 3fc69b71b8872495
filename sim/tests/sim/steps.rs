//! Programs of one step, repeated, whose times can be worked out by hand.

use pathsim_graph::Graph;
use pathsim_kernels::machine::{Access, Array, Machine, Over, Thread};
use pathsim_kernels::{Answer, Program};
use pathsim_sim::{Admission, Job, Layout, Report, detailed, flow};

use crate::comparison::machine;

pub const NS: f64 = 1e-9;
/// What [`Step::SetUp`] and [`Step::Sweep`] cover.
pub const VERTICES: usize = 1 << 13;

/// Threads start on nodelet 0, unless it says otherwise.
#[derive(Clone, Copy, Debug)]
pub enum Step {
    /// These use one word of nodelet 0, and so one channel.
    Read,
    Write,
    Add,
    /// Reads the next word of a run, which lies on all the channels.
    Scan,
    /// Reads, and does ten operations.
    Compute,
    /// Reads this many words on nodelet 1.
    ReadFar(usize),
    /// Reads on this nodelet and on nodelet 0 in turn.
    Bounce(u32),
    /// Adds to a word on nodelet 1.
    Send,
    /// Sends, and then bounces to nodelet 1.
    SendAndBounce {
        acknowledged: bool,
    },
    SendAndFence,
    /// A whole loop, of threads that do nothing on nodelet 1.
    Fork,
    /// Clears a word for each vertex.
    SetUp,
    /// Reads a word for each vertex, in a local sweep.
    Sweep,
}

pub struct Repeat {
    pub step: Step,
    pub threads: usize,
    pub times: usize,
}

impl Step {
    pub fn by(self, threads: usize, times: usize) -> Repeat {
        Repeat {
            step: self,
            threads,
            times,
        }
    }

    fn take(self, thread: &mut impl Thread, words: &Array<u32>, side: u32) {
        match self {
            Self::Read => _ = thread.read(words, 0),
            Self::Write => thread.write(words, 0, 1),
            Self::Add => _ = thread.fetch_add(words, 0, 1),
            Self::Scan | Self::Sweep => thread.visit_here(Access::Read, 1),
            Self::Compute => {
                thread.read(words, 0);
                thread.compute(10);
            }
            Self::ReadFar(words) => thread.visit(1, Access::Read, words),
            Self::Bounce(nodelet) => _ = thread.read(words, side * nodelet),
            Self::Send => thread.remote_add(words, 1, 1),
            Self::SendAndBounce { acknowledged } => {
                thread.acknowledge(acknowledged);
                thread.remote_add(words, side, 1);
                thread.read(words, side);
            }
            Self::SendAndFence => {
                thread.remote_add(words, 1, 1);
                thread.fence();
            }
            Self::Fork | Self::SetUp => {}
        }
    }
}

impl Program for Repeat {
    fn name(&self) -> &'static str {
        "repeat"
    }

    fn identity(&self) -> String {
        String::new()
    }

    fn words_per_vertex(&self) -> usize {
        0
    }

    async fn run<M: Machine>(&self, machine: &M, _: &Graph) -> Vec<Answer> {
        let (
            words,
            Self {
                step,
                threads,
                times,
            },
        ) = (Array::filled(64, 0u32), self);
        match step {
            Step::SetUp => machine.set_up(*times, || ()).await,
            Step::Fork => {
                for _ in 0..*times {
                    machine
                        .spawn("fork", &vec![1; *threads], |_, _| false)
                        .await;
                }
            }
            Step::Sweep => {
                let body = |thread: &mut M::Thread, _| {
                    (0..*times).for_each(|_| step.take(thread, &words, 0))
                };
                machine.sweep("sweep", Over::All, body).await;
            }
            _ => {
                let mut done = vec![0; *threads];
                let body = |thread: &mut M::Thread, index: usize| {
                    done[index] += 1;
                    step.take(thread, &words, done[index] as u32 % 2);
                    done[index] < *times
                };
                machine.spawn("repeat", &vec![0; *threads], body).await;
            }
        }
        Vec::new()
    }
}

pub fn both_models(settings: &str, programs: &[Repeat]) -> [Report; 2] {
    let (machine, graph) = (machine(settings), Graph::from_edges(0, &[], false));
    let layout = Layout::striped(&machine, VERTICES);
    let jobs: Vec<&dyn Job> = programs.iter().map(|program| program as &dyn Job).collect();
    let profiles: Vec<_> = jobs
        .iter()
        .map(|job| job.profile(&layout, &graph).0)
        .collect();
    [
        detailed::simulate(
            &machine,
            &layout,
            &graph,
            &jobs,
            &Admission::default(),
            &mut |_, _| {},
        ),
        flow::simulate(
            &machine,
            &profiles.iter().collect::<Vec<_>>(),
            &Admission::default(),
        ),
    ]
}

/// Seconds for one step, by the detailed model and the flow model. The difference of two runs
/// leaves out the spawn and the join. An idle program goes first, so this one's driver is the second.
pub fn step_time(settings: &str, step: Step, threads: usize) -> [f64; 2] {
    let times = if matches!(step, Step::SetUp | Step::Sweep) {
        8
    } else {
        160
    };
    let [short, long] = [times, 3 * times]
        .map(|times| both_models(settings, &[Step::Fork.by(0, 0), step.by(threads, times)]));
    [0, 1].map(|model| (long[model].seconds - short[model].seconds) / (2 * times * threads) as f64)
}

/// Whether both models' times are the one expected.
pub fn takes([detailed, flow]: [f64; 2], expected: f64) -> bool {
    (detailed / expected - 1.0).abs() < 0.02 && (flow / expected - 1.0).abs() < 0.04
}
