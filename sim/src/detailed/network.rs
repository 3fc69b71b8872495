//! Migration engines, and the links within and between chassis.
//!
//! A packet takes its place in every queue on its path as it leaves, and its delay is the sum of
//! their waits, their service times and the flight. That needs one event a packet, not one a hop.

use super::server::{Delay, Server, Time, picoseconds};
use crate::layout::{Address, Reach};
use crate::{MachineSpec, MigrationMatrix};

/// Link times are kept to 1/65536 ps a byte, since a byte takes only some picoseconds.
const BYTE_TIME_BITS: u32 = 16;

#[derive(Clone, Copy)]
pub(super) struct Engine {
    pub server: Server,
    pub remotes: u64,
    pub fetches: u64,
    migration: Time,
    remote: Time,
    fetch: Time,
    address: Address,
}

#[derive(Clone, Copy)]
pub(super) struct Link {
    pub outward: Server,
    pub inward: Server,
    byte: u64,
}

impl Delay {
    #[inline(always)]
    fn pass(
        &mut self,
        server: &mut Server,
        now: Time,
        service: Time,
        amount: u64,
        share_borne: f64,
    ) {
        let wait = server.reserve(now, service, amount);
        server.book(wait, share_borne);
        self.wait += wait;
        self.transit += service;
    }

    #[inline(always)]
    fn cross(
        &mut self,
        links: &mut [Link],
        (from, to): (u32, u32),
        now: Time,
        bytes: u64,
        share_borne: f64,
    ) {
        let service =
            |link: &Link| (bytes * link.byte + (1 << (BYTE_TIME_BITS - 1))) >> BYTE_TIME_BITS;
        let link = &mut links[from as usize];
        let time = service(link);
        self.pass(&mut link.outward, now, time, bytes, share_borne);
        let link = &mut links[to as usize];
        let time = service(link);
        self.pass(&mut link.inward, now, time, bytes, share_borne);
    }
}

pub(super) struct Network {
    pub engines: Vec<Engine>,
    pub node_links: Vec<Link>,
    pub chassis_links: Vec<Link>,
    pub matrix: MigrationMatrix,
    flights: [Time; 3],
}

impl Network {
    pub fn new(spec: &MachineSpec) -> Self {
        let engine = |(nodelet, address)| Engine {
            server: Server::default(),
            remotes: 0,
            fetches: 0,
            fetch: picoseconds(spec.engine_fetch(nodelet)),
            migration: picoseconds(spec.engine_migration(nodelet)),
            remote: picoseconds(spec.engine_remote(nodelet)),
            address,
        };
        let link = |byte: f64| Link {
            outward: Server::default(),
            inward: Server::default(),
            byte: picoseconds(byte * f64::from(1 << BYTE_TIME_BITS)),
        };
        Self {
            engines: Address::of_each_nodelet(spec)
                .into_iter()
                .enumerate()
                .map(engine)
                .collect(),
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

    /// Adds the links and the flight between two nodelets to `delay`, and returns the flight.
    #[inline(always)]
    fn fly(
        &mut self,
        delay: &mut Delay,
        now: Time,
        (from, to): (usize, usize),
        bytes: u64,
        share_borne: f64,
    ) -> Time {
        let (from, to) = (self.engines[from].address, self.engines[to].address);
        let reach = from.reach(to);
        if reach != Reach::Node {
            delay.cross(
                &mut self.node_links,
                (from.node, to.node),
                now,
                bytes,
                share_borne,
            );
        }
        if reach == Reach::Machine {
            delay.cross(
                &mut self.chassis_links,
                (from.chassis, to.chassis),
                now,
                bytes,
                share_borne,
            );
        }
        delay.transit += self.flights[reach as usize];
        self.flights[reach as usize]
    }

    /// Moves a thread of `bytes`, and returns when it arrives.
    #[inline(always)]
    pub fn migrate(&mut self, now: Time, from: usize, to: usize, bytes: u64) -> Time {
        let mut delay = Delay::default();
        for nodelet in [from, to] {
            let engine = &mut self.engines[nodelet];
            delay.pass(&mut engine.server, now, engine.migration, 1, 1.0);
        }
        self.fly(&mut delay, now, (from, to), bytes, 1.0);
        self.matrix.record(
            self.engines[from].address.node,
            self.engines[to].address.node,
            1,
        );
        now + delay.wait + delay.transit
    }

    /// Sends a fetch's request, and its reply back.
    #[inline(always)]
    pub fn fetch(
        &mut self,
        now: Time,
        from: usize,
        to: usize,
        [request, reply]: [u64; 2],
    ) -> Delay {
        let mut delay = Delay::default();
        for nodelet in [from, to] {
            let engine = &mut self.engines[nodelet];
            engine.fetches += 1;
            delay.pass(&mut engine.server, now, engine.fetch, 0, 1.0);
        }
        self.fly(&mut delay, now, (from, to), request, 1.0);
        self.fly(&mut delay, now, (to, from), reply, 1.0);
        delay
    }

    /// Sends a remote operation. The delay includes the flight of its acknowledgement.
    #[inline(always)]
    pub fn send(
        &mut self,
        now: Time,
        from: usize,
        to: usize,
        bytes: u64,
        share_borne: f64,
    ) -> Delay {
        let mut delay = Delay::default();
        for nodelet in [from, to] {
            let engine = &mut self.engines[nodelet];
            engine.remotes += 1;
            delay.pass(&mut engine.server, now, engine.remote, 0, share_borne);
        }
        delay.transit += self.fly(&mut delay, now, (from, to), bytes, share_borne);
        delay
    }
}
