//! What a phase's fork and join ask of the stations.

use std::collections::BTreeMap;

use super::demand::{Demand, Sizes, Transit};
use super::stations::Stations;
use super::sums::real;
use super::tally::Tally;
use super::work::Callers;
use crate::profile::{Load, PhaseProfile};
use crate::timing::WORD_BYTES;
use crate::{Resource, fork};

/// One leader's place in the tree, with no queueing.
#[derive(Clone, Copy, Default)]
struct Leader {
    /// When it has spawned its children.
    ready: f64,
    /// How long its report takes to reach the driver.
    back: f64,
    /// Migrations in, and as many out, by reach.
    trips: [u64; 3],
}

#[derive(Default)]
struct Tree {
    homes: Vec<usize>,
    leaders: Vec<Leader>,
    /// Of the leaders' migrations, down the tree and back.
    demand: Demand,
    /// Forks by it that have yet to be counted.
    uses: f64,
}

/// Most loops have a team on every nodelet, so each driver's tree for those is built once.
#[derive(Default)]
pub(super) struct Trees {
    full: BTreeMap<usize, Tree>,
    other: Tree,
}

impl Trees {
    /// Makes `demand` that of a phase's leaders, for a driver at `driver`. `work` is its workers'.
    pub fn fork_and_join(
        &mut self,
        stations: &Stations<'_>,
        (phase, work): (&PhaseProfile, &Demand),
        driver: usize,
        demand: &mut Demand,
        tally: &mut Tally,
    ) {
        let teams = || phase.loads.iter().filter(|load| load.workers > 0);
        let (count, busiest) = teams().fold((0, 1), |(count, most), team| {
            (count + 1, team.most_load.max(most))
        });
        let staffed = teams().map(|load| load.nodelet as usize);
        let tree = if count == stations.speeds.len() {
            let tree = self.full.entry(driver).or_default();
            tree.uses += tally.copies;
            if tree.homes.is_empty() {
                tally.copies = 0.0;
                fork::leaders(driver, staffed, &mut tree.homes);
                tree.build(stations, tally);
            }
            tree
        } else {
            fork::leaders(driver, staffed, &mut self.other.homes);
            self.other.build(stations, tally);
            &mut self.other
        };
        demand.copy_rows(&tree.demand);

        // The team that ends last is one that is far down the tree, or has a busy worker.
        let longest = work.unloaded.max(work.windowed);
        let before = teams()
            .take_while(|team| (team.nodelet as usize) < driver)
            .count();
        let absent = tree.leaders.len() - count;
        let (mut latest, mut last, each_load) = (0.0, 0, longest / real(busiest));
        for (rank, team) in teams().enumerate() {
            let index = absent
                + if rank < before {
                    rank + count - before
                } else {
                    rank - before
                };
            let spare = longest - real(team.most_load) * each_load;
            let end = tree.leaders[index].ready + tree.leaders[index].back - spare;
            if end > latest {
                (latest, last) = (end, index);
            }
        }
        demand.unloaded = latest;
        if phase.total.remotes > 0 {
            // The last acknowledgements return while the leaders report.
            let away = phase.loads.iter().any(|load| load.remotes_out != [0; 3]);
            let round_trip = f64::from(away) * stations.longest_round_trip();
            demand.unloaded += (round_trip - tree.leaders[last].back).max(0.0);
        }
        if phase.stages.is_empty() {
            demand.unloaded += work.ramp;
        }
        demand.critical_share =
            f64::from(last.count_ones().max(1)) / (tree.homes.len() - 1).max(1) as f64;
        if phase.stays() {
            // Its workers wait their one turn in the run queue before any work is done.
            let visits = 1.0 / (demand.critical_share * count as f64);
            for team in teams() {
                demand.visits[stations.index(Resource::Contexts, team.nodelet as usize)] =
                    visits as f32;
            }
        }
    }

    /// Counts the forks by the trees that were kept.
    pub fn count(self, stations: &Stations<'_>, tally: &mut Tally) {
        for mut tree in self.full.into_values() {
            tally.copies = tree.uses;
            tree.build(stations, tally);
        }
    }
}

impl Tree {
    fn build(&mut self, stations: &Stations<'_>, tally: &mut Tally) {
        let Self {
            homes,
            leaders,
            demand,
            ..
        } = self;
        let (spec, spawn) = (stations.spec, stations.spec.spawn_cost());
        let sizes = Sizes {
            trip: spec.context_bytes as f64,
            reply: None,
            remote: 0.0,
        };
        let context_words = spec.context_bytes.div_ceil(WORD_BYTES) as f64;
        let slots = tally.copies * spawn.instructions * spec.cycle() / spec.cores as f64;
        demand.clear(stations, false);
        leaders.clear();
        leaders.resize(homes.len(), Leader::default());
        for (index, &home) in homes.iter().enumerate() {
            for child in fork::children(index, homes.len()) {
                let (here, there) = (stations.addresses[home], stations.addresses[homes[child]]);
                let reach = here.reach(there) as usize;
                let between = stations.migration(home, homes[child]);
                leaders[index].ready += spawn.alone;
                leaders[index].trips[reach] += 1;
                leaders[child].trips[reach] += 1;
                leaders[child].ready = leaders[index].ready
                    + between
                    + stations.run_queue(homes[child], context_words);
                leaders[child].back =
                    leaders[index].back + between + stations.run_queue(home, context_words);
                tally.busy[stations.index(Resource::Cores, home)] += slots;
                let matrix = &mut tally.report.migration_matrix;
                matrix.record(here.node, there.node, tally.copies as u64);
                matrix.record(there.node, here.node, tally.copies as u64);
            }
            let trips = leaders[index].trips;
            let load = Load {
                nodelet: home as u32,
                trips_in: trips,
                trips_out: trips,
                ..Load::default()
            };
            let arrivals = real(trips.iter().sum());
            let callers = Callers {
                bursts: 0.0,
                arrivals,
                context_words: arrivals * context_words,
            };
            demand.ask_of_network(stations, &load, sizes, &mut Transit::default(), tally);
            demand.ask_of_channels(stations, (&load, &[]), callers, tally);
        }
        tally.serve(&demand.seconds);
        demand.sum_up(stations);
    }
}
