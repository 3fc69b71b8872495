//! The Emu Chick's microbenchmarks, as kernels on the detailed model.
//!
//! They follow Hein et al., "An Initial Characterization of the Emu Chick" (2018), and for the sort
//! Velusamy, Rolinger, McMahon and Simon (HPEC 2018). Each does its real work, and the result is
//! checked.

mod bitonic;

use pathsim_graph::{Graph, Vertex};
use pathsim_kernels::machine::{Access, Array, Hardware, Machine, Thread, Word};
use pathsim_kernels::{Answer, Program};
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

pub use bitonic::{KeyLayout, check_bitonic};
use bitonic::{MOST_THREADS, SEED};

use crate::{Admission, Error, Layout, MachineSpec, Report, detailed};

/// Enough work for each thread that its way to its nodelet does not show.
const ITEMS_PER_THREAD: usize = 1024;
const BRIEF_ITEMS_PER_THREAD: usize = 32;
const MOST_ITEMS: usize = 1 << 23;
const GUPS_WORDS_PER_ITEM: usize = 1024;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Benchmark {
    /// `c[i] = a[i] + b[i]`, each thread on its own nodelet's part: 24 B an element.
    Stream,
    /// Threads sum equal pieces of a linked list whose blocks are shuffled: 16 B an element.
    PointerChase,
    /// Threads migrate back and forth between the first nodelet and the last.
    PingPong,
    /// Remote xors to random words.
    Gups,
    /// A bitonic sort, whose threads are spawned afresh for each step: cycles for the whole sort.
    Bitonic,
}

impl Benchmark {
    /// Those that measure a rate. [`Bitonic`](Self::Bitonic) measures a time.
    pub const ALL: [Self; 4] = [Self::Stream, Self::PointerChase, Self::PingPong, Self::Gups];

    pub fn name(self) -> &'static str {
        ["stream", "pointer-chase", "ping-pong", "gups", "bitonic"][self as usize]
    }

    pub fn unit(self) -> &'static str {
        ["MB/s", "MB/s", "Mmigrations/s", "GUPS", "cycles"][self as usize]
    }
}

impl std::str::FromStr for Benchmark {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let found = Self::ALL
            .into_iter()
            .chain([Self::Bitonic])
            .find(|benchmark| benchmark.name().eq_ignore_ascii_case(name.trim()));
        found.ok_or_else(|| {
            Error::Impossible(format!(
                "unknown benchmark `{name}`; choose stream, pointer-chase, ping-pong, gups or bitonic"
            ))
        })
    }
}

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Measurement {
    /// In the benchmark's [`unit`](Benchmark::unit).
    pub value: f64,
    pub report: Report,
}

/// Sorts `keys` keys with `threads` threads, which the machine's nodelets share equally.
pub fn bitonic(
    spec: &MachineSpec,
    keys: usize,
    layout: KeyLayout,
    threads: usize,
) -> Result<Measurement, Error> {
    let report = bitonic::sort(spec, keys, layout, threads)?;
    Ok(Measurement {
        value: (report.seconds / spec.cycle()).round(),
        report,
    })
}

/// Runs one of [`Benchmark::ALL`] with `threads` threads. `block` is pointer-chase's elements in a
/// block.
pub fn run(
    spec: &MachineSpec,
    benchmark: Benchmark,
    threads: usize,
    block: usize,
) -> Result<Measurement, Error> {
    run_items(spec, benchmark, threads, block, ITEMS_PER_THREAD)
}

/// As [`run`], with so little work that the start and the end lower the rate. It is for slopes.
pub fn run_briefly(
    spec: &MachineSpec,
    benchmark: Benchmark,
    threads: usize,
    block: usize,
) -> Result<Measurement, Error> {
    run_items(spec, benchmark, threads, block, BRIEF_ITEMS_PER_THREAD)
}

fn run_items(
    spec: &MachineSpec,
    benchmark: Benchmark,
    threads: usize,
    block: usize,
    items_per_thread: usize,
) -> Result<Measurement, Error> {
    let refuse = |cause: String| Err(Error::Impossible(cause));
    let nodelets = spec.nodelets();
    if !(1..=MOST_THREADS).contains(&threads) {
        return refuse(format!(
            "{threads} threads: there must be 1 to {MOST_THREADS}"
        ));
    } else if !(1..=MOST_ITEMS).contains(&block) {
        return refuse(format!(
            "a block of {block} elements: it must have 1 to {MOST_ITEMS}"
        ));
    } else if benchmark == Benchmark::PingPong && nodelets < 2 {
        return refuse("ping-pong needs two nodelets; raise the nodes or the nodelets".into());
    }
    let wanted = if benchmark == Benchmark::PointerChase {
        items_per_thread.max(4 * block)
    } else {
        items_per_thread
    };
    let micro = Micro {
        benchmark,
        threads,
        block,
        each: wanted.min(MOST_ITEMS / threads),
    };
    let items = threads * micro.each;
    let (instructions_per_access, counted) = match benchmark {
        Benchmark::Stream => (spec.stream_instructions / 3.0, 24e-6),
        Benchmark::PointerChase => (spec.chase_instructions / 2.0, 16e-6),
        Benchmark::PingPong => (spec.ping_pong_instructions, 1e-6),
        Benchmark::Gups => (spec.instructions_per_access, 1e-9),
        Benchmark::Bitonic => {
            return refuse("bitonic needs a number of keys and their layout".into());
        }
    };
    let mut spec = spec.clone();
    // A rate is measured over runs much longer than ours, in which spawning does not show.
    (spec.instructions_per_access, spec.spawn_instructions) = (instructions_per_access, 0.0);
    let layout = if benchmark == Benchmark::PointerChase {
        let blocks = items.div_ceil(block);
        Layout::placed(
            &spec,
            (0..items)
                .map(|item| (item / block * nodelets / blocks) as u32)
                .collect(),
        )
    } else {
        Layout::striped(&spec, 0)
    };
    let no_graph = Graph::from_edges(0, &[], false);
    let report = detailed::simulate(
        &spec,
        &layout,
        &no_graph,
        &[&micro],
        &Admission::default(),
        &mut |_, _| {},
    );
    Ok(Measurement {
        value: items as f64 * counted / report.seconds,
        report,
    })
}

struct Micro {
    benchmark: Benchmark,
    threads: usize,
    block: usize,
    /// Items for each thread.
    each: usize,
}

impl Micro {
    /// Calls `item` with each thread's number and a count from 0 to `each`.
    async fn repeat<M: Machine>(
        &self,
        machine: &M,
        home: impl Fn(usize) -> usize,
        mut item: impl FnMut(&mut M::Thread, usize, usize),
    ) -> u64 {
        let homes: Vec<usize> = (0..self.threads).map(home).collect();
        let mut done = vec![0; self.threads];
        let step = |thread: &mut M::Thread, index: usize| {
            let next = self.each.min(done[index] + 8);
            (done[index]..next).for_each(|count| item(thread, index, count));
            done[index] = next;
            next < self.each
        };
        machine
            .spawn(self.benchmark.name(), &homes, step)
            .await
            .count
    }

    async fn stream<M: Machine>(&self, machine: &M) {
        let nodelets = machine.nodelets();
        let element = |index: usize, count: usize| {
            ((index / nodelets * self.each + count) * nodelets + index % nodelets) as Vertex
        };
        let [a, b, c] = [1u8, 2, 0]
            .map(|value| Array::filled(self.threads.next_multiple_of(nodelets) * self.each, value));
        let add = |thread: &mut M::Thread, index, count| {
            let at = element(index, count);
            let sum = thread.read(&a, at) + thread.read(&b, at);
            thread.write(&c, at, sum);
        };
        self.repeat(machine, |index| index % nodelets, add).await;
        assert_eq!(
            c.into_vec().iter().filter(|&&sum| sum == 3).count(),
            self.threads * self.each
        );
    }

    async fn chase<M: Machine>(&self, machine: &M) {
        let items = self.threads * self.each;
        let mut blocks: Vec<usize> = (0..items.div_ceil(self.block)).collect();
        blocks.shuffle(&mut Xoshiro256PlusPlus::seed_from_u64(SEED));
        let order = blocks
            .iter()
            .flat_map(|block| block * self.block..items.min((block + 1) * self.block));
        let (next, payloads) = (Array::filled(items, 0u32), Array::filled(items, 1u8));
        let mut heads = Vec::new();
        let mut previous: Option<usize> = None;
        for (position, element) in order.enumerate() {
            if let Some(previous) = previous.replace(element) {
                Word::store(next.cell(previous), element as Vertex);
            }
            if position % self.each == 0 {
                heads.push(element as Vertex);
            }
        }
        let homes: Vec<usize> = heads
            .iter()
            .map(|&head| head as usize / self.block * machine.nodelets() / blocks.len())
            .collect();
        let follow = |thread: &mut M::Thread, index: usize, _| {
            // An element's payload and its link lie side by side.
            let element = heads[index] as usize;
            thread.visit(heads[index], Access::Read, 2);
            thread.count(u8::load(payloads.cell(element)).into());
            heads[index] = u32::load(next.cell(element));
        };
        assert_eq!(
            self.repeat(machine, |index| homes[index], follow).await,
            items as u64
        );
    }

    async fn ping_pong<M: Machine>(&self, machine: &M) {
        let ends = [machine.nodelets() as Vertex - 1, 0];
        let words = Array::filled(machine.nodelets(), 0u8);
        self.repeat(
            machine,
            |_| 0,
            |thread, _, count| _ = thread.read(&words, ends[count % 2]),
        )
        .await;
    }

    async fn gups<M: Machine>(&self, machine: &M) {
        let words = GUPS_WORDS_PER_ITEM * self.each;
        let table = Array::filled(words, 0u64);
        let (mut random, mut all) = (Xoshiro256PlusPlus::seed_from_u64(SEED), 0);
        let update = |thread: &mut M::Thread, _, _| {
            let value: u64 = random.random();
            all ^= value;
            thread.acknowledge(false);
            thread.remote_xor(&table, (value % words as u64) as Vertex, value);
        };
        self.repeat(machine, |index| index % machine.nodelets(), update)
            .await;
        assert_eq!(table.into_vec().iter().fold(0, |all, word| all ^ word), all);
    }
}

impl Program for Micro {
    fn name(&self) -> &'static str {
        self.benchmark.name()
    }

    fn identity(&self) -> String {
        format!("{} {} {}", self.name(), self.threads, self.block)
    }

    fn words_per_vertex(&self) -> usize {
        0
    }

    async fn run<M: Machine>(&self, machine: &M, _: &Graph) -> Vec<Answer> {
        match self.benchmark {
            Benchmark::Stream => self.stream(machine).await,
            Benchmark::PointerChase => self.chase(machine).await,
            Benchmark::PingPong => self.ping_pong(machine).await,
            Benchmark::Gups => self.gups(machine).await,
            Benchmark::Bitonic => unreachable!("`run` refuses it"),
        }
        Vec::new()
    }
}
