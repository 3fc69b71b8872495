//! The counts that describe one phase.

use serde::{Deserialize, Serialize};

use crate::timing::PhaseKind;

/// A phase is cut into stages where these shares of its workers have finished.
const STAGE_ENDS: [f64; 4] = [0.3, 0.8, 0.97, 1.0];
/// A stage shorter than this share of the busiest worker's path is not worth its events.
pub(super) const SHORTEST_STAGE: f64 = 0.04;

/// One loop. Every count is of one run of it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct PhaseProfile {
    pub name: Box<str>,
    pub kind: PhaseKind,
    /// How many loops it stands for. That is 1 but in a long profile: see [`Repeats`](super::Repeats).
    pub repeats: u32,
    /// The nodelets that it uses, in order.
    pub loads: Box<[Load]>,
    /// In the order of their nodelets.
    pub hot_words: Box<[HotWord]>,
    /// The worker with the most [`Effort::load`]. Then those with more trips or more remote
    /// operations, which are the last to finish on a machine where those cost more.
    pub busiest: Box<[Effort]>,
    /// All workers together.
    pub total: Effort,
    pub stages: Box<[Stage]>,
    /// Words that fetches brought. None do on a machine whose threads migrate.
    pub fetched_words: u64,
    pub carried_words: u8,
    pub acknowledged: bool,
}

impl PhaseProfile {
    /// Whether its trips are fetches, and not migrations.
    pub fn fetches(&self) -> bool {
        self.fetched_words > 0
    }

    /// Whether no worker migrates.
    pub fn stays(&self) -> bool {
        self.total.trips == 0 || self.fetches()
    }

    /// Each nodelet's load, with its hot words.
    pub fn nodelets(&self) -> impl Iterator<Item = (&Load, &[HotWord])> {
        let mut rest = &self.hot_words[..];
        self.loads.iter().map(move |load| {
            let own;
            (own, rest) = rest.split_at(load.hot_words as usize);
            (load, own)
        })
    }
}

/// What a phase asks of one nodelet. The arrays count by [`Reach`](crate::layout::Reach).
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Load {
    pub nodelet: u32,
    /// Those that start here.
    pub workers: u32,
    /// The [`Effort::load`] of the busiest of them, and of them all.
    pub most_load: u64,
    pub team_load: u64,
    /// Words used and remote operations sent by threads here.
    pub accesses: u64,
    /// Their arithmetic.
    pub operations: u64,
    /// Reads of this memory that a thread waits for.
    pub stalls: u64,
    pub read_words: u64,
    pub written_words: u64,
    /// Remote operations applied here, wherever from, and their words.
    pub applied: u64,
    pub applied_words: u64,
    /// How many [`HotWord`]s it has, and how much of the above is theirs.
    pub hot_words: u32,
    pub hot_uses: u64,
    /// Migrations, or the requests of fetches.
    pub trips_out: [u64; 3],
    pub trips_in: [u64; 3],
    pub remotes_out: [u64; 3],
    pub remotes_in: [u64; 3],
}

impl Load {
    /// All that passes its channels, but for contexts.
    pub fn words(&self) -> u64 {
        self.read_words + self.written_words + self.applied_words
    }
}

/// A word, such as a hub's, that is used so often that its channel is busier than the others. Its
/// uses are part of its nodelet's [`Load`]; the rest of those are spread evenly.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct HotWord {
    pub bank: u16,
    pub read: u32,
    pub written: u32,
    pub applied: u32,
}

impl HotWord {
    pub fn uses(self) -> u64 {
        u64::from(self.read) + u64::from(self.written) + u64::from(self.applied)
    }
}

/// One worker's own work, or the sum of several.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Effort {
    pub accesses: u64,
    pub operations: u64,
    /// Migrations or fetches.
    pub trips: u64,
    pub remotes: u64,
    /// Waits for acknowledgements: fences, and migrations with some outstanding.
    pub round_trips: u64,
}

impl Effort {
    /// Roughly its time, in accesses.
    #[inline(always)]
    pub fn load(self) -> u64 {
        self.accesses + self.operations / 4 + 4 * (self.trips + self.round_trips)
    }

    pub(super) fn counts(self) -> [u64; 5] {
        [
            self.accesses,
            self.operations,
            self.trips,
            self.remotes,
            self.round_trips,
        ]
    }

    pub(super) fn plus(self, other: &Self) -> Self {
        Self {
            accesses: self.accesses + other.accesses,
            operations: self.operations + other.operations,
            trips: self.trips + other.trips,
            remotes: self.remotes + other.remotes,
            round_trips: self.round_trips + other.round_trips,
        }
    }
}

/// The workers for [`PhaseProfile::busiest`].
pub(super) fn busiest(efforts: &[Effort]) -> Box<[Effort]> {
    let measures: [fn(&Effort) -> u64; 3] = [
        |effort| effort.load(),
        |effort| effort.trips + effort.round_trips,
        |effort| effort.remotes,
    ];
    let mut chosen: Vec<Effort> = Vec::new();
    for measure in measures {
        let most = efforts.iter().max_by_key(|effort| measure(effort));
        chosen
            .extend(most.filter(|most| chosen.iter().all(|other| measure(other) < measure(most))));
    }
    chosen.into()
}

/// A stretch of a phase in which about the same workers are still running.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Stage {
    /// Its share of the busiest worker's path.
    pub path: f64,
    /// Its share of the whole phase's work.
    pub work: f64,
}

impl Stage {
    pub const WHOLE: Self = Self {
        path: 1.0,
        work: 1.0,
    };
}

/// Cuts a phase into stages, taking all running workers to advance equally.
pub(super) fn stages(mut loads: Vec<u64>) -> Vec<Stage> {
    loads.sort_unstable();
    let Some(&most) = loads.last().filter(|&&most| most > 0) else {
        return Vec::new();
    };
    if loads[0] == most {
        return vec![Stage::WHOLE];
    }
    let total: u64 = loads.iter().sum();
    let (mut stages, mut before) = (
        Vec::new(),
        Stage {
            path: 0.0,
            work: 0.0,
        },
    );
    for finished in STAGE_ENDS {
        let level = loads[((loads.len() - 1) as f64 * finished) as usize];
        let done: u64 = loads.iter().map(|&load| load.min(level)).sum();
        let reached = Stage {
            path: level as f64 / most as f64,
            work: done as f64 / total as f64,
        };
        if finished == 1.0 || (reached.path - before.path).min(1.0 - reached.path) >= SHORTEST_STAGE
        {
            stages.push(Stage {
                path: reached.path - before.path,
                work: reached.work - before.work,
            });
            before = reached;
        }
    }
    stages
}
