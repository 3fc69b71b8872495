//! What a phase's fork and join ask of the stations.

use super::demand::{Demand, Sizes, Tally, Transit};
use super::stations::Stations;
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

impl Demand {
    /// Becomes the demand of a phase's leaders, for a driver at `driver`. `work` is its workers'.
    pub fn set_to_fork_and_join(
        &mut self,
        stations: &Stations<'_>,
        (phase, work): (&PhaseProfile, &Self),
        driver: usize,
        tally: &mut Tally<'_>,
    ) {
        self.clear(stations, false);
        let teams = || phase.loads.iter().filter(|load| load.workers > 0);
        let mut homes = Vec::new();
        fork::leaders(
            driver,
            teams().map(|load| load.nodelet as usize),
            &mut homes,
        );
        let leaders = self.ask_for_tree(stations, &homes, tally);

        // The team that ends last is one that is far down the tree, or has a busy worker.
        let busiest = teams().map(|team| team.most_load).max().unwrap_or(0).max(1) as f64;
        let (mut latest, mut last) = (0.0, 0);
        let after = teams().filter(|team| team.nodelet as usize > driver);
        let others = after.chain(teams().filter(|team| (team.nodelet as usize) < driver));
        let own = teams()
            .filter(|team| team.nodelet as usize == driver)
            .map(|team| (0, team));
        for (index, team) in own.chain((1..).zip(others)) {
            let spare = work.unloaded.max(work.windowed) * (1.0 - team.most_load as f64 / busiest);
            let end = leaders[index].ready + leaders[index].back - spare;
            if end > latest {
                (latest, last) = (end, index);
            }
        }
        self.unloaded = latest;
        if phase.total.remotes > 0 {
            // The last acknowledgements return while the leaders report.
            let away = phase.loads.iter().any(|load| load.remotes_out != [0; 3]);
            let round_trip = f64::from(away) * stations.longest_round_trip();
            self.unloaded += (round_trip - leaders[last].back).max(0.0);
        }
        if phase.stages.is_empty() {
            self.unloaded += work.ramp;
        }
        self.critical_share = f64::from(last.count_ones().max(1)) / (homes.len() - 1).max(1) as f64;
        if phase.stays() {
            // Its workers wait their one turn in the run queue before any work is done.
            let visits = 1.0 / (self.critical_share * teams().count() as f64);
            for team in teams() {
                self.ask(
                    stations.index(Resource::Contexts, team.nodelet as usize),
                    0.0,
                    visits,
                    0.0,
                );
            }
        }
        let workers: u64 = teams().map(|team| u64::from(team.workers)).sum();
        let fetches = u64::from(phase.fetches()) * phase.total.trips;
        for (counter, amount) in [
            ("spawns", workers),
            ("remotes", phase.total.remotes),
            ("fetches", fetches),
        ] {
            tally.report.count(counter, amount * tally.copies as u64);
        }
    }

    /// Adds the migrations of leaders at `homes`, down the tree and back.
    fn ask_for_tree(
        &mut self,
        stations: &Stations<'_>,
        homes: &[usize],
        tally: &mut Tally<'_>,
    ) -> Vec<Leader> {
        let (spec, spawn) = (stations.spec, stations.spec.spawn_cost());
        let sizes = Sizes {
            trip: spec.context_bytes as f64,
            reply: None,
            remote: 0.0,
        };
        let context_words = spec.context_bytes.div_ceil(WORD_BYTES) as f64;
        let (mut leaders, mut scratch) = (vec![Leader::default(); homes.len()], Vec::new());
        for (index, &home) in homes.iter().enumerate() {
            let mut instructions = 0.0;
            for child in fork::children(index, homes.len()) {
                let (here, there) = (stations.addresses[home], stations.addresses[homes[child]]);
                let reach = here.reach(there) as usize;
                let between = stations.migration(home, homes[child]);
                instructions += spawn.instructions;
                leaders[index].ready += spawn.alone;
                leaders[index].trips[reach] += 1;
                leaders[child].trips[reach] += 1;
                leaders[child].ready = leaders[index].ready
                    + between
                    + stations.run_queue(homes[child], context_words);
                leaders[child].back =
                    leaders[index].back + between + stations.run_queue(home, context_words);
                let matrix = &mut tally.report.migration_matrix;
                matrix.record(here.node, there.node, tally.copies as u64);
                matrix.record(there.node, here.node, tally.copies as u64);
            }
            tally.serve(
                Resource::Cores,
                home,
                instructions * spec.cycle() / spec.cores as f64,
                instructions,
            );
            let trips = leaders[index].trips;
            let load = Load {
                nodelet: home as u32,
                trips_in: trips,
                trips_out: trips,
                ..Load::default()
            };
            let callers = Callers {
                bursts: 0.0,
                arrivals: trips.iter().sum::<u64>() as f64,
                context_words,
            };
            self.ask_of_network(stations, &load, sizes, &mut Transit::default(), tally);
            self.ask_of_channels(stations, (&load, &[]), callers, &mut scratch, tally);
        }
        leaders
    }
}
