//! What some threads ask of the stations, and the part of that which goes to the network.

use super::stations::Stations;
use crate::layout::Reach;
use crate::profile::Load;
use crate::{Report, Resource};

/// What some threads ask of the stations, and how long their busiest takes when nothing queues.
#[derive(Default)]
pub(super) struct Demand {
    /// Seconds of each station's time.
    pub seconds: Vec<f64>,
    /// How often the threads, all together, stop to wait at each station.
    pub visits: Vec<f64>,
    /// How often their remote operations do, over the number that a thread may have in flight.
    /// Empty if they send none.
    pub posted: Vec<f64>,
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
    pub homes: Vec<f64>,
}

/// Where the work of a demand is counted as it is built.
pub(super) struct Tally<'a> {
    pub report: &'a mut Report,
    /// The words of contexts that each nodelet's channels have passed.
    pub context_words: &'a mut [f64],
    /// How many programs have this demand.
    pub copies: f64,
}

impl Tally<'_> {
    #[inline]
    pub fn serve(&mut self, resource: Resource, part: usize, seconds: f64, amount: f64) {
        let usage = &mut self.report.usage[resource as usize];
        usage.busy_seconds[part] += self.copies * seconds;
        usage.served[part] += self.copies * amount;
    }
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

#[inline]
pub(super) fn beyond(counts: [u64; 3], reach: Reach) -> f64 {
    counts[reach as usize..].iter().sum::<u64>() as i64 as f64
}

impl Demand {
    /// Whether its workers never migrate, and so keep their contexts until they end.
    pub fn stays(&self) -> bool {
        !self.homes.is_empty()
    }

    pub fn clear(&mut self, stations: &Stations<'_>, posts: bool) {
        let posted = if posts { stations.len() } else { 0 };
        let rows = [
            &mut self.seconds,
            &mut self.visits,
            &mut self.posted,
            &mut self.homes,
        ];
        for (row, len) in rows
            .into_iter()
            .zip([stations.len(), stations.len(), posted, 0])
        {
            row.clear();
            row.resize(len, 0.0);
        }
        (self.bound_cores, self.windowed, self.ramp) = (0.0, 0.0, 0.0);
    }

    #[inline]
    pub fn ask(&mut self, station: usize, seconds: f64, visits: f64, posted: f64) {
        self.seconds[station] += seconds;
        self.visits[station] += visits;
        if let Some(row) = self.posted.get_mut(station) {
            *row += posted;
        }
    }

    /// Adds a nodelet's engine and links, and their time to `transit`.
    #[inline]
    pub fn ask_of_network(
        &mut self,
        stations: &Stations<'_>,
        load: &Load,
        sizes: Sizes,
        transit: &mut Transit,
        tally: &mut Tally<'_>,
    ) {
        let both_ways = |out, into| beyond(out, Reach::Node) + beyond(into, Reach::Node);
        let trips = both_ways(load.trips_out, load.trips_in);
        let remotes = both_ways(load.remotes_out, load.remotes_in);
        if trips + remotes == 0.0 {
            return;
        }
        let nodelet = load.nodelet as usize;
        let (speeds, address) = (stations.speeds[nodelet], stations.addresses[nodelet]);
        let (migrations, fetches, trip) = match sizes.reply {
            None => (trips, 0.0, speeds.migration),
            Some(_) => (0.0, trips, speeds.fetch),
        };
        let busy = trips * trip + remotes * speeds.remote;
        self.ask(
            stations.index(Resource::Engine, nodelet),
            busy,
            trips,
            remotes,
        );
        tally.serve(Resource::Engine, nodelet, busy, migrations);
        let engines = &mut tally.report.usage[Resource::Engine as usize];
        engines.remotes[nodelet] += tally.copies * remotes;
        engines.fetches[nodelet] += tally.copies * fetches;

        let flying = |counts: [u64; 3]| {
            (0..3)
                .map(|reach| counts[reach] as i64 as f64 * stations.flights[reach])
                .sum::<f64>()
        };
        let (replies, reply) = sizes.reply.map_or((0.0, 0.0), |bytes| (1.0, bytes));
        transit.trips += trips * trip + (1.0 + replies) * flying(load.trips_out);
        transit.remotes += remotes * speeds.remote + 2.0 * flying(load.remotes_out);

        let (node, chassis) = (address.node as usize, address.chassis as usize);
        let node_links = [Resource::LinkOut, Resource::LinkIn];
        let chassis_links = [Resource::ChassisLinkOut, Resource::ChassisLinkIn];
        let levels = [
            (node_links, node, stations.node_byte[node], Reach::Chassis),
            (
                chassis_links,
                chassis,
                stations.chassis_byte[chassis],
                Reach::Machine,
            ),
        ];
        for (links, part, byte, reach) in levels {
            let trips = [load.trips_out, load.trips_in].map(|counts| beyond(counts, reach));
            let remotes = [load.remotes_out, load.remotes_in].map(|counts| beyond(counts, reach));
            for (way, link) in links.into_iter().enumerate() {
                let trip_bytes = trips[way] * sizes.trip + trips[1 - way] * reply;
                let remote_bytes = remotes[way] * sizes.remote;
                let (bytes, visits) = (
                    trip_bytes + remote_bytes,
                    trips[way] + trips[1 - way] * replies,
                );
                self.ask(
                    stations.index(link, part),
                    bytes * byte,
                    visits,
                    remotes[way],
                );
                tally.serve(link, part, bytes * byte, bytes);
                transit.trips += trip_bytes * byte;
                transit.remotes += remote_bytes * byte;
            }
        }
    }
}
