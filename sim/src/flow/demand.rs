//! From a phase's counts to what it asks of each station.

use super::stations::Stations;
use crate::layout::Reach;
use crate::profile::{Load, PhaseProfile};
use crate::timing::{BURST_WORDS, PhaseKind, SETUP_BURST_WORDS, WORD_BYTES};
use crate::{Resource, Usage};

/// What some threads ask of the stations, and how long their busiest takes when nothing queues.
#[derive(Default)]
pub(super) struct Demand {
    /// Seconds of each station's time.
    pub seconds: Vec<f64>,
    /// How often the threads, all together, wait at each station.
    pub visits: Vec<f64>,
    /// The busiest thread's share of the visits.
    pub critical_share: f64,
    pub unloaded: f64,
    /// The least time in which the cores that the workers are bound to can issue it all.
    pub bound_cores: f64,
    /// Each nodelet's share of the workers, if they never migrate. Otherwise empty.
    pub homes: Vec<f64>,
}

/// Migrations and remote operations that pass one way through a link.
#[derive(Clone, Copy)]
struct Packets {
    migrations: f64,
    remotes: f64,
}

fn beyond(counts: [u64; 3], reach: Reach) -> f64 {
    counts[reach as usize..].iter().sum::<u64>() as f64
}

/// The counts of a phase's fork and join: a leader goes to each team, and comes back.
fn fork_and_join(stations: &Stations<'_>, phase: &PhaseProfile) -> Vec<Load> {
    let mut loads = vec![Load::default()];
    for team in phase
        .loads
        .iter()
        .filter(|load| load.workers > 0 && load.nodelet != 0)
    {
        let reach = stations.addresses[0].reach(stations.addresses[team.nodelet as usize]) as usize;
        let mut trips = [0; 3];
        trips[reach] = 1;
        loads.push(Load {
            nodelet: team.nodelet,
            migrations_in: trips,
            migrations_out: trips,
            ..Load::default()
        });
        loads[0].migrations_out[reach] += 1;
        loads[0].migrations_in[reach] += 1;
    }
    loads
}

impl Demand {
    /// Whether its workers never migrate, and so keep their contexts until they end.
    pub fn stays(&self) -> bool {
        !self.homes.is_empty()
    }

    fn clear(&mut self, stations: &Stations<'_>) {
        for values in [&mut self.seconds, &mut self.visits] {
            values.clear();
            values.resize(stations.len(), 0.0);
        }
        self.bound_cores = 0.0;
        self.homes.clear();
    }

    #[inline]
    fn ask(&mut self, station: usize, seconds: f64, visits: f64) {
        self.seconds[station] += seconds;
        self.visits[station] += visits;
    }

    /// Adds the engines and links. Returns the unloaded time of all the migrations together.
    fn ask_of_network(
        &mut self,
        stations: &Stations<'_>,
        loads: &[Load],
        (context, remote): (f64, f64),
        usage: &mut [Usage],
        copies: f64,
    ) -> f64 {
        let remote_share = 1.0 / stations.spec.remotes_in_flight as f64;
        let mut travel = 0.0;
        for load in loads {
            let nodelet = load.nodelet as usize;
            let (speeds, address) = (stations.speeds[nodelet], stations.addresses[nodelet]);
            let outward = |reach| Packets {
                migrations: beyond(load.migrations_out, reach),
                remotes: beyond(load.remotes_out, reach),
            };
            let inward = |reach| Packets {
                migrations: beyond(load.migrations_in, reach),
                remotes: beyond(load.remotes_in, reach),
            };
            let (leaving, arriving) = (outward(Reach::Node), inward(Reach::Node));
            let (migrations, remotes) = (
                leaving.migrations + arriving.migrations,
                leaving.remotes + arriving.remotes,
            );
            if migrations + remotes == 0.0 {
                continue;
            }
            let busy = migrations * speeds.migration + remotes * speeds.remote;
            self.ask(
                stations.index(Resource::Engine, nodelet),
                busy,
                migrations + remotes * remote_share,
            );
            let engines = &mut usage[Resource::Engine as usize];
            engines.busy_seconds[nodelet] += copies * busy;
            engines.served[nodelet] += copies * migrations;
            engines.remotes[nodelet] += copies * remotes;
            travel += migrations * speeds.migration + arriving.migrations * speeds.latency;
            travel += load
                .migrations_out
                .iter()
                .zip(stations.flights)
                .map(|(&count, flight)| count as f64 * flight)
                .sum::<f64>();

            let (node, chassis) = (address.node as usize, address.chassis as usize);
            for (resource, part, byte, packets) in [
                (
                    Resource::LinkOut,
                    node,
                    stations.node_byte[node],
                    outward(Reach::Chassis),
                ),
                (
                    Resource::LinkIn,
                    node,
                    stations.node_byte[node],
                    inward(Reach::Chassis),
                ),
                (
                    Resource::ChassisLinkOut,
                    chassis,
                    stations.chassis_byte[chassis],
                    outward(Reach::Machine),
                ),
                (
                    Resource::ChassisLinkIn,
                    chassis,
                    stations.chassis_byte[chassis],
                    inward(Reach::Machine),
                ),
            ] {
                let bytes = packets.migrations * context + packets.remotes * remote;
                self.ask(
                    stations.index(resource, part),
                    bytes * byte,
                    packets.migrations + packets.remotes * remote_share,
                );
                usage[resource as usize].busy_seconds[part] += copies * bytes * byte;
                usage[resource as usize].served[part] += copies * bytes;
                travel += packets.migrations * context * byte;
            }
        }
        travel
    }

    /// Becomes the demand of a phase's spawn trees and joins, and counts `copies` of it in `usage`.
    pub fn set_to_fork_and_join(
        &mut self,
        stations: &Stations<'_>,
        phase: &PhaseProfile,
        usage: &mut [Usage],
        copies: f64,
    ) {
        self.clear(stations);
        let (spec, loads) = (stations.spec, fork_and_join(stations, phase));
        let travel = self.ask_of_network(
            stations,
            &loads,
            (spec.context_bytes as f64, 0.0),
            usage,
            copies,
        );
        let teams = phase.loads.iter().filter(|load| load.workers > 0).count();
        let largest = phase
            .loads
            .iter()
            .map(|load| load.workers as usize)
            .max()
            .unwrap_or(0);
        let away = (loads.len() - 1) as f64;
        let driver = stations.speeds[0];
        // The leaders leave through the driver's engine one after another.
        let round_trip = if away > 0.0 {
            travel / away + (away - 1.0) * driver.migration
        } else {
            2.0 * driver.latency
        };
        self.critical_share = 1.0 / away.max(1.0);
        if phase.stays() {
            // Its workers wait their one turn in the run queue before any work is done.
            let visits = away.max(1.0) / teams as f64;
            for team in phase.loads.iter().filter(|load| load.workers > 0) {
                self.ask(
                    stations.index(Resource::Contexts, team.nodelet as usize),
                    0.0,
                    visits,
                );
            }
        }
        self.unloaded = if teams == 0 {
            0.0
        } else {
            spec.spawn_tree(teams) + spec.spawn_tree(largest - 1) + round_trip
        };
    }

    /// Becomes the demand of a phase's workers, and counts `copies` of it in `usage`.
    pub fn set_to_work(
        &mut self,
        stations: &Stations<'_>,
        phase: &PhaseProfile,
        usage: &mut [Usage],
        copies: f64,
    ) {
        self.clear(stations);
        let spec = stations.spec;
        let context = spec.context_bytes + usize::from(phase.carried_words) * WORD_BYTES;
        let remote = spec.remote_bytes
            + if phase.acknowledged {
                spec.ack_bytes
            } else {
                0
            };
        let travel = self.ask_of_network(
            stations,
            &phase.loads,
            (context as f64, remote as f64),
            usage,
            copies,
        );
        let migrations: f64 = phase
            .loads
            .iter()
            .map(|load| beyond(load.migrations_out, Reach::Node))
            .sum();

        let instructions = spec.instructions(phase.kind);
        let (slot, alone) = (
            instructions * spec.cycle(),
            instructions * spec.lone_instruction(),
        );
        let burst = if phase.kind == PhaseKind::Setup {
            SETUP_BURST_WORDS
        } else {
            BURST_WORDS
        } as f64;
        let (cores, channels) = (spec.cores as f64, spec.channels as f64);
        let (mut accesses, mut resident, mut slowest_access) = (0.0, 0.0, 0.0f64);
        for load in &phase.loads {
            let (nodelet, own) = (load.nodelet as usize, load.accesses as f64);
            let speeds = stations.speeds[nodelet];
            let arrivals = beyond(load.migrations_in, Reach::Node) + f64::from(load.workers);
            let bursts = arrivals.max(own / burst + arrivals / 2.0);
            let (read, written, applied) = (
                load.read_words as f64,
                load.written_words as f64,
                load.applied_words as f64,
            );
            let held = own * alone + load.stalls as f64 * speeds.latency;
            let in_channels =
                speeds.word * ((read + written) / channels).max(bursts.min(read + written));
            let read_visits = bursts * read / (read + written).max(1.0);
            let write_visits = bursts * written / (read + written).max(1.0)
                + load.applied as f64 / spec.remotes_in_flight as f64;
            self.ask(
                stations.index(Resource::Channel, nodelet),
                read * speeds.word / channels,
                read_visits,
            );
            self.ask(
                stations.writes.start + nodelet,
                (written + applied) * speeds.word / channels,
                write_visits,
            );
            usage[Resource::Channel as usize].served[nodelet * spec.channels] +=
                copies * (read + written + applied);
            for (resource, busy, visits, served) in [
                (
                    Resource::Cores,
                    own * slot / cores,
                    bursts,
                    own * instructions,
                ),
                (
                    Resource::Contexts,
                    held / (cores * spec.contexts as f64),
                    arrivals,
                    arrivals,
                ),
            ] {
                self.ask(stations.index(resource, nodelet), busy, visits);
                usage[resource as usize].busy_seconds[nodelet] += copies * busy;
                usage[resource as usize].served[nodelet] += copies * served;
            }
            accesses += own;
            resident += held + in_channels;
            if migrations == 0.0 && load.workers > 0 {
                let workers = load.workers as usize;
                let sharing = if spec.crowds(phase.kind) {
                    workers
                } else {
                    workers.div_ceil(spec.cores)
                }
                .min(spec.contexts);
                self.bound_cores = self
                    .bound_cores
                    .max(own * slot * sharing as f64 / workers as f64);
                slowest_access = slowest_access.max((held + in_channels) / own.max(1.0));
            }
        }
        let busiest = phase.busiest;
        if phase.stays() {
            let workers = &self.visits[stations.range(Resource::Contexts)];
            let total: f64 = workers.iter().sum();
            self.homes
                .extend(workers.iter().map(|workers| workers / total));
        }

        if spec.crowds(phase.kind) {
            self.seconds[stations.crowds] =
                accesses * slot / (cores * stations.speeds.len() as f64);
        } else if migrations == 0.0 && phase.kind == PhaseKind::Loop {
            // A worker that stays put issues at a full core's pace whenever a crowd joins it.
            self.visits[stations.crowds] =
                accesses * (slot * spec.contexts as f64 - alone).max(0.0);
        }
        let farthest =
            stations.addresses[0].reach(stations.addresses[stations.addresses.len() - 1]);
        self.critical_share = busiest.load() as f64 / phase.total_load.max(1) as f64;
        self.unloaded = busiest.accesses as f64 * slowest_access.max(resident / accesses.max(1.0))
            + busiest.migrations as f64 * travel / migrations.max(1.0)
            + busiest.round_trips as f64 * 2.0 * stations.flights[farthest as usize];
    }
}
