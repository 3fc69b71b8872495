//! Migration engines, and the links within and between chassis.
//!
//! A packet takes its place in every queue on its path at once, and its delay is the sum of their
//! waits, their service times and the flight. That needs one event a packet, not one a hop.

use super::server::{Delay, Server, Time, picoseconds};
use crate::layout::{Address, Reach};
use crate::{MachineSpec, MigrationMatrix};

/// Link times are kept to 1/65536 ps a byte, since a byte takes only some picoseconds.
const BYTE_TIME_BITS: u32 = 16;

#[derive(Clone, Copy)]
pub(super) enum Packet {
    Migration,
    Remote,
    Fetch,
}

pub(super) struct Engine {
    /// Its `busy` and `served` follow from `passed`, when they are wanted.
    queue: Server,
    /// By [`Packet`].
    pub passed: [u64; 3],
    services: [Time; 3],
    pub address: Address,
    /// Its node's parts of a place in the [`MigrationMatrix`].
    matrix_row: usize,
    pub matrix_column: usize,
}

/// A thread that has passed the engine where it was.
#[derive(Clone, Copy)]
pub(super) struct Departure {
    pub time: Time,
    pub address: Address,
    pub matrix_row: usize,
}

impl Engine {
    pub fn new(
        spec: &MachineSpec,
        nodelet: usize,
        address: Address,
        matrix: &MigrationMatrix,
    ) -> Self {
        let services = [
            spec.engine_migration(nodelet),
            spec.engine_remote(nodelet),
            spec.engine_fetch(nodelet),
        ];
        Self {
            queue: Server::default(),
            passed: [0; 3],
            services: services.map(picoseconds),
            address,
            matrix_row: matrix.place(address.node, 0),
            matrix_column: matrix.place(0, address.node),
        }
    }

    #[inline(always)]
    pub fn pass(&mut self, now: Time, packet: Packet, share_borne: f64) -> Delay {
        self.passed[packet as usize] += 1;
        self.queue
            .queue(now, self.services[packet as usize], share_borne)
    }

    #[inline(always)]
    pub fn send_off(&mut self, now: Time) -> Departure {
        Departure {
            time: now + self.pass(now, Packet::Migration, 1.0).total(),
            address: self.address,
            matrix_row: self.matrix_row,
        }
    }

    pub fn server(&self) -> Server {
        let each = self.passed.iter().zip(self.services);
        Server {
            busy: each.map(|(count, service)| count * service).sum(),
            served: self.passed[Packet::Migration as usize],
            ..self.queue
        }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Link {
    /// Outward and inward. Their `busy` follows from the bytes that they served, when it is wanted.
    ways: [Server; 2],
    byte: u64,
}

impl Link {
    #[inline(always)]
    fn pass(&mut self, way: usize, now: Time, bytes: u64, share_borne: f64) -> Delay {
        let service = (bytes * self.byte + (1 << (BYTE_TIME_BITS - 1))) >> BYTE_TIME_BITS;
        self.ways[way].served += bytes;
        self.ways[way].queue(now, service, share_borne)
    }

    pub fn server(&self, way: usize) -> Server {
        let busy = (u128::from(self.ways[way].served) * u128::from(self.byte)) >> BYTE_TIME_BITS;
        Server {
            busy: busy as Time,
            ..self.ways[way]
        }
    }
}

#[inline(always)]
fn cross(links: &mut [Link], [from, to]: [u32; 2], now: Time, bytes: u64, share: f64) -> Delay {
    links[from as usize].pass(0, now, bytes, share) + links[to as usize].pass(1, now, bytes, share)
}

pub(super) struct Network {
    pub node_links: Vec<Link>,
    pub chassis_links: Vec<Link>,
    pub matrix: MigrationMatrix,
    flights: [Time; 3],
}

impl Network {
    pub fn new(spec: &MachineSpec) -> Self {
        let link = |byte: f64| Link {
            ways: Default::default(),
            byte: picoseconds(byte * f64::from(1 << BYTE_TIME_BITS)),
        };
        Self {
            node_links: (0..spec.nodes)
                .map(|node| link(spec.node_link_byte(node)))
                .collect(),
            chassis_links: (0..spec.chassis())
                .map(|chassis| link(spec.chassis_link_byte(chassis)))
                .collect(),
            matrix: MigrationMatrix::new(spec.nodes),
            flights: Reach::ALL.map(|reach| picoseconds(spec.flight(reach))),
        }
    }

    /// The delay of the links and the flight between two engines, and the flight alone.
    #[inline(always)]
    pub fn fly(
        &mut self,
        now: Time,
        [from, to]: [Address; 2],
        bytes: u64,
        share_borne: f64,
    ) -> (Delay, Time) {
        let (mut delay, mut flight) = (Delay::default(), self.flights[Reach::Node as usize]);
        if from.node != to.node {
            delay = cross(
                &mut self.node_links,
                [from.node, to.node],
                now,
                bytes,
                share_borne,
            );
            flight = self.flights[Reach::Chassis as usize];
            if from.chassis != to.chassis {
                let ends = [from.chassis, to.chassis];
                delay = delay + cross(&mut self.chassis_links, ends, now, bytes, share_borne);
                flight = self.flights[Reach::Machine as usize];
            }
        }
        delay.transit += flight;
        (delay, flight)
    }
}
