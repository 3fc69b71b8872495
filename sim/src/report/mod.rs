//! What a simulation found. Both models fill in the same report.

mod polls;
mod timeline;
mod usage;

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

pub use polls::SlowPart;
pub use timeline::Sample;
pub(crate) use timeline::rebin;
pub use usage::{Bottleneck, Resource, Usage};

use crate::timing::{PhaseKind, WORD_BYTES};
use crate::{Admission, MachineSpec};

/// All times are simulated seconds.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Report {
    pub seconds: f64,
    /// Time during which some program was allocating and clearing its state.
    pub setup_seconds: f64,
    /// `instructions`, `migrations`, `remotes`, `fetches`, `spawns`, `channel_bytes` and `link_bytes`,
    /// and the kernels' own, such as `cc_rounds`. A packet between chassis crosses two links, and
    /// its bytes count twice.
    pub counters: BTreeMap<String, u64>,
    /// Busy time and queueing, in the order of [`Resource::ALL`].
    pub usage: Vec<Usage>,
    pub phases: Vec<PhaseTime>,
    /// The lifetimes of all workers, added up. Their queueing is part of it.
    pub thread_seconds: f64,
    /// When each program arrived, started and ended.
    pub spans: Vec<Span>,
    /// Empty unless [`Admission::record_phases`] is set.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub phase_spans: Vec<PhaseSpan>,
    pub timeline: Vec<Sample>,
    pub migration_matrix: MigrationMatrix,
    /// Time that the flow model ran on waits whose iteration had stopped at its cap, short of a
    /// balance. See [`caveat`](Self::caveat).
    pub unsettled_seconds: f64,
}

/// The time that a kernel's queries spent in one kind of phase, added up over the queries.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct PhaseTime {
    pub kernel: String,
    pub phase: String,
    pub count: u64,
    pub seconds: f64,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Span {
    pub arrival: f64,
    pub start: f64,
    pub end: f64,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct PhaseSpan {
    /// Its position in [`Report::spans`].
    pub program: usize,
    pub phase: String,
    pub start: f64,
    pub end: f64,
}

/// Migrations from node to node. A large machine's nodes are grouped.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct MigrationMatrix {
    pub nodes_per_cell: usize,
    pub side: usize,
    /// `counts[from * side + to]`.
    pub counts: Vec<u64>,
}

impl MigrationMatrix {
    const WIDEST: usize = 32;

    pub(crate) fn new(nodes: usize) -> Self {
        let nodes_per_cell = nodes.div_ceil(Self::WIDEST).next_power_of_two();
        let side = nodes.div_ceil(nodes_per_cell);
        Self {
            nodes_per_cell,
            side,
            counts: vec![0; side * side],
        }
    }

    #[inline(always)]
    pub(crate) fn place(&self, from_node: u32, to_node: u32) -> usize {
        let shift = self.nodes_per_cell.trailing_zeros();
        (from_node >> shift) as usize * self.side + (to_node >> shift) as usize
    }

    #[inline(always)]
    pub(crate) fn record(&mut self, from_node: u32, to_node: u32, count: u64) {
        let place = self.place(from_node, to_node);
        self.counts[place] += count;
    }

    pub(crate) fn add(&mut self, other: &Self, times: u64) {
        self.counts
            .iter_mut()
            .zip(&other.counts)
            .for_each(|(sum, count)| *sum += count * times);
    }
}

impl Report {
    pub(crate) fn new(spec: &MachineSpec, admission: &Admission, programs: usize) -> Self {
        Self {
            counters: [
                "instructions",
                "migrations",
                "remotes",
                "fetches",
                "spawns",
                "channel_bytes",
                "link_bytes",
            ]
            .map(|name| (name.into(), 0))
            .into(),
            usage: Resource::ALL
                .map(|resource| Usage::new(spec, resource))
                .into(),
            spans: (0..programs)
                .map(|program| Span {
                    arrival: admission.arrival(program),
                    ..Span::default()
                })
                .collect(),
            migration_matrix: MigrationMatrix::new(spec.nodes),
            ..Self::default()
        }
    }

    /// The report of running the programs behind `parts` one after another.
    pub fn in_sequence<'a>(spec: &MachineSpec, parts: impl IntoIterator<Item = &'a Self>) -> Self {
        let mut whole = Self::new(spec, &Admission::default(), 0);
        for part in parts {
            let (offset, first) = (whole.seconds, whole.spans.len());
            whole.spans.extend(part.spans.iter().map(|span| Span {
                arrival: 0.0,
                start: span.start + offset,
                end: span.end + offset,
            }));
            whole
                .phase_spans
                .extend(part.phase_spans.iter().map(|span| PhaseSpan {
                    program: span.program + first,
                    phase: span.phase.clone(),
                    start: span.start + offset,
                    end: span.end + offset,
                }));
            whole
                .timeline
                .extend(part.timeline.iter().map(|sample| Sample {
                    end: sample.end + offset,
                    ..*sample
                }));
            whole.seconds += part.seconds;
            whole.setup_seconds += part.setup_seconds;
            whole.unsettled_seconds += part.unsettled_seconds;
            whole.thread_seconds += part.thread_seconds;
            whole.migration_matrix.add(&part.migration_matrix, 1);
            whole
                .usage
                .iter_mut()
                .zip(&part.usage)
                .for_each(|(sum, usage)| sum.add(usage));
            part.counters
                .iter()
                .for_each(|(name, &amount)| whole.count(name, amount));
            part.phases
                .iter()
                .for_each(|time| whole.spend(&time.kernel, &time.phase, time.count, time.seconds));
        }
        whole.timeline = rebin(&whole.timeline);
        whole
    }

    /// What to tell the user, if any of the flow model's solves stopped at the iteration cap.
    pub fn caveat(&self) -> Option<String> {
        let percent = 100.0 * self.unsettled_seconds / self.seconds;
        let share = match percent {
            0.1.. => format!("{percent:.1}%"),
            _ => "under 0.1%".into(),
        };
        (self.unsettled_seconds > 0.0).then(|| {
            format!(
                "the flow solver stopped at its iteration cap for {share} of the simulated time; \
                 --fidelity detailed does not iterate"
            )
        })
    }

    /// Fills in the counters that are sums over the parts.
    pub(crate) fn count_totals(&mut self) {
        let served = |resource: Resource| self.usage[resource as usize].served.iter().sum::<f64>();
        let totals = [
            ("instructions", served(Resource::Cores)),
            (
                "channel_bytes",
                served(Resource::Channel) * WORD_BYTES as f64,
            ),
            (
                "link_bytes",
                served(Resource::LinkOut) + served(Resource::ChassisLinkOut),
            ),
        ];
        for (counter, total) in totals {
            self.count(counter, total.round() as u64);
        }
        self.count("migrations", self.migration_matrix.counts.iter().sum());
    }

    pub(crate) fn count(&mut self, counter: &str, amount: u64) {
        match self.counters.get_mut(counter) {
            Some(sum) => *sum = sum.saturating_add(amount),
            None => drop(self.counters.insert(counter.into(), amount)),
        }
    }

    fn spend(&mut self, kernel: &str, phase: &str, count: u64, seconds: f64) {
        match self
            .phases
            .iter_mut()
            .find(|time| time.kernel == kernel && time.phase == phase)
        {
            Some(time) => (time.count, time.seconds) = (time.count + count, time.seconds + seconds),
            None => self.phases.push(PhaseTime {
                kernel: kernel.into(),
                phase: phase.into(),
                count,
                seconds,
            }),
        }
    }
}

/// Books phases into a report as they end.
pub(crate) struct PhaseLog {
    record_spans: bool,
    setups: Vec<(f64, f64)>,
}

impl PhaseLog {
    pub fn new(admission: &Admission) -> Self {
        Self {
            record_spans: admission.record_phases,
            setups: Vec::new(),
        }
    }

    pub fn record(
        &mut self,
        report: &mut Report,
        programs: &[usize],
        (kernel, phase, kind): (&str, &str, PhaseKind),
        repeats: u32,
        (start, end): (f64, f64),
    ) {
        report.spend(
            kernel,
            phase,
            programs.len() as u64 * u64::from(repeats),
            (end - start) * programs.len() as f64,
        );
        if kind == PhaseKind::Setup {
            self.setups.push((start, end));
        }
        if self.record_spans {
            report
                .phase_spans
                .extend(programs.iter().map(|&program| PhaseSpan {
                    program,
                    phase: phase.into(),
                    start,
                    end,
                }));
        }
    }

    /// The time that the set-up phases cover together.
    pub fn setup_seconds(mut self) -> f64 {
        self.setups.sort_by(|a, b| a.0.total_cmp(&b.0));
        let cover = |(total, reached): (f64, f64), &(start, end): &(f64, f64)| {
            (
                total + (end - start.max(reached)).max(0.0),
                reached.max(end),
            )
        };
        self.setups.iter().fold((0.0, 0.0), cover).0
    }
}
