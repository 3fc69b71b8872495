//! What some threads ask of the stations, and the part of that which goes to the network.

use super::channels::Words;
use super::stations::{MOST_KINDS, Stations};
use super::sums::{real, sum};
use super::tally::Tally;
use crate::Resource;
use crate::layout::Reach;
use crate::profile::Load;

/// What some threads ask of the stations, and how long their busiest takes when nothing queues.
#[derive(Default)]
pub(super) struct Demand {
    /// Seconds of each station's time.
    pub seconds: Vec<f32>,
    /// How often the threads, all together, stop to wait at each station.
    pub visits: Vec<f32>,
    /// How often their remote operations do, over the number that a thread may have in flight.
    /// Empty if they send none.
    pub posted: Vec<f32>,
    /// The sums of those three over each kind of station.
    pub totals: [[f32; 3]; MOST_KINDS],
    /// The busiest thread's share of the visits.
    pub critical_share: f64,
    pub unloaded: f64,
    /// The same if only the round trips of its remote operations held it back.
    pub windowed: f64,
    /// How long it takes to start the last of a team.
    pub ramp: f64,
    /// The least time in which the cores that the workers are bound to can issue it all.
    pub bound_cores: f64,
    /// Each nodelet's share of the workers, if they never migrate. Otherwise empty.
    pub homes: Vec<f32>,
    /// Room to sort a nodelet's words by channel.
    pub scratch: Vec<Words>,
}

/// Bytes on a link: of a migration or a fetch's request, of the reply, and of a remote operation.
#[derive(Clone, Copy)]
pub(super) struct Sizes {
    pub trip: f64,
    /// None for a migration.
    pub reply: Option<f64>,
    pub remote: f64,
}

/// The unloaded time that all trips, and all remote operations, spend in the network.
#[derive(Clone, Copy, Default)]
pub(super) struct Transit {
    pub trips: f64,
    pub remotes: f64,
}

#[inline(always)]
pub(super) fn beyond(counts: [u64; 3], reach: Reach) -> f64 {
    real(counts[reach as usize..].iter().sum())
}

impl Demand {
    /// Whether its workers never migrate, and so keep their contexts until they end.
    pub fn stays(&self) -> bool {
        !self.homes.is_empty()
    }

    pub fn clear(&mut self, stations: &Stations<'_>, posts: bool) {
        self.copy_rows(&Self::default());
        self.seconds.resize(stations.len(), 0.0);
        self.visits.resize(stations.len(), 0.0);
        self.posted.resize(usize::from(posts) * stations.len(), 0.0);
    }

    /// Asks what `other` does of each station, and forgets all else.
    pub fn copy_rows(&mut self, other: &Self) {
        self.seconds.clone_from(&other.seconds);
        self.visits.clone_from(&other.visits);
        self.posted.clone_from(&other.posted);
        self.homes.clear();
        (self.totals, self.bound_cores, self.windowed, self.ramp) = (other.totals, 0.0, 0.0, 0.0);
    }

    pub fn copy(&mut self, other: &Self) {
        self.copy_rows(other);
        self.homes.clone_from(&other.homes);
        (self.critical_share, self.unloaded) = (other.critical_share, other.unloaded);
        (self.bound_cores, self.windowed, self.ramp) =
            (other.bound_cores, other.windowed, other.ramp);
    }

    pub fn sum_up(&mut self, stations: &Stations<'_>) {
        for (totals, kind) in self.totals.iter_mut().zip(&stations.kinds) {
            *totals = [&self.seconds, &self.visits, &self.posted]
                .map(|row| row.get(kind.clone()).map_or(0.0, sum));
        }
    }

    #[inline(always)]
    pub fn ask(&mut self, station: usize, seconds: f64, visits: f64) {
        self.seconds[station] += seconds as f32;
        self.visits[station] += visits as f32;
    }

    /// Adds a nodelet's engine and links, and their time to `transit`.
    #[inline(always)]
    pub fn ask_of_network(
        &mut self,
        stations: &Stations<'_>,
        load: &Load,
        sizes: Sizes,
        transit: &mut Transit,
        tally: &mut Tally,
    ) {
        let nodelet = load.nodelet as usize;
        let (speeds, address) = (stations.speeds[nodelet], stations.addresses[nodelet]);
        let (node, chassis) = (address.node as usize, address.chassis as usize);
        let engine = stations.index(Resource::Engine, nodelet);
        let node_links =
            [Resource::LinkOut, Resource::LinkIn].map(|link| stations.index(link, node));
        let chassis_links = [Resource::ChassisLinkOut, Resource::ChassisLinkIn]
            .map(|link| stations.index(link, chassis));
        let levels = [
            (node_links, stations.node_byte[node], Reach::Chassis),
            (
                chassis_links,
                stations.chassis_byte[chassis],
                Reach::Machine,
            ),
        ];
        let flying = |counts: [u64; 3]| {
            (0..3)
                .map(|reach| real(counts[reach]) * stations.flights[reach])
                .sum::<f64>()
        };
        let passed = &mut tally.nodelets[nodelet];

        let trips = beyond(load.trips_out, Reach::Node) + beyond(load.trips_in, Reach::Node);
        if trips > 0.0 {
            let (replies, reply, service, counted) = match sizes.reply {
                None => (0.0, 0.0, speeds.migration, &mut passed.migrations),
                Some(bytes) => (1.0, bytes, speeds.fetch, &mut passed.fetches),
            };
            *counted += tally.copies * trips;
            self.ask(engine, trips * service, trips);
            let mut spent = trips * service + (1.0 + replies) * flying(load.trips_out);
            for (links, byte, reach) in levels {
                let trips = [beyond(load.trips_out, reach), beyond(load.trips_in, reach)];
                for way in 0..2 {
                    let seconds = (trips[way] * sizes.trip + trips[1 - way] * reply) * byte;
                    self.ask(links[way], seconds, trips[way] + trips[1 - way] * replies);
                    spent += seconds;
                }
            }
            transit.trips += spent;
        }
        if !self.posted.is_empty() {
            let mut post = |station: usize, remotes: f64, service: f64| {
                self.seconds[station] += (remotes * service) as f32;
                self.posted[station] += remotes as f32;
                transit.remotes += remotes * service;
            };
            let remotes =
                beyond(load.remotes_out, Reach::Node) + beyond(load.remotes_in, Reach::Node);
            passed.remotes += tally.copies * remotes;
            post(engine, remotes, speeds.remote);
            for (links, byte, reach) in levels {
                post(
                    links[0],
                    beyond(load.remotes_out, reach),
                    sizes.remote * byte,
                );
                post(
                    links[1],
                    beyond(load.remotes_in, reach),
                    sizes.remote * byte,
                );
            }
            transit.remotes += 2.0 * flying(load.remotes_out);
        }
    }
}
