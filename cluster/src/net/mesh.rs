//! Rounds of messages on timely dataflow, with one worker in each process.
//!
//! The dataflow routes parcels of bytes to their process. A round is a timestamp, so timely's
//! progress tracking is the barrier: a round ends when no parcel of it can arrive any more.

use std::cell::RefCell;
use std::net::TcpStream;
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use timely::communication::Hooks;
use timely::communication::allocator::zero_copy::initialize::{
    CommsGuard, initialize_networking_from_sockets,
};
use timely::communication::allocator::{Allocator, ProcessBuilder};
use timely::container::CapacityContainerBuilder;
use timely::dataflow::channels::pact::Exchange;
use timely::dataflow::operators::core::input::Handle;
use timely::dataflow::operators::generic::Operator;
use timely::worker::Worker;

use super::wire::Wire;
use super::{Watch, decode, encode};
use crate::Error;

/// The longest wait between two looks at the watch.
const NAP: Duration = Duration::from_millis(100);

#[derive(Clone, Serialize, Deserialize)]
struct Parcel {
    round: u64,
    from: u16,
    to: u16,
    /// Whether it is the value that each process tells all the others at the end of a round.
    closes: bool,
    #[serde(with = "serde_bytes")]
    bytes: Vec<u8>,
}

#[derive(Default)]
struct Inbox {
    parcels: Vec<Parcel>,
    /// Every earlier round is complete.
    open_round: u64,
}

/// The fields drop in order, which ends timely's threads before they are joined.
pub(crate) struct Mesh {
    input: Option<Handle<u64, CapacityContainerBuilder<Vec<Parcel>>>>,
    worker: Worker,
    inbox: Rc<RefCell<Inbox>>,
    round: u64,
    sent: Arc<AtomicU64>,
    watch: Arc<Watch>,
    _threads: CommsGuard,
}

impl Mesh {
    pub fn new(streams: Vec<Option<TcpStream>>, watch: Arc<Watch>) -> Result<Self, Error> {
        let sent = Arc::new(AtomicU64::new(0));
        let wire = |(peer, stream): (usize, Option<TcpStream>)| {
            Some(Wire::new(
                Arc::new(stream?),
                peer,
                Arc::clone(&watch),
                Arc::clone(&sent),
            ))
        };
        let wires = streams.into_iter().enumerate().map(wire).collect();
        let hooks = Hooks::default();
        let local = ProcessBuilder::new_typed_vector(1, hooks.refill.clone(), None);
        let (mut builders, threads) =
            initialize_networking_from_sockets(local, wires, watch.roster.me, 1, hooks).map_err(
                |error| Error::failed(format!("cannot start the network's threads: {error}")),
            )?;
        let allocator = Allocator::Tcp(builders.swap_remove(0).build());
        // Without a clock, a worker spins instead of parking.
        let clock = Some(Instant::now());
        let mut worker = Worker::new(timely::WorkerConfig::default(), allocator, clock);

        let (mut input, inbox) = (Handle::new(), Rc::new(RefCell::new(Inbox::default())));
        let arrivals = Rc::clone(&inbox);
        worker.dataflow::<u64, _, _>(|scope| {
            let route = Exchange::new(|parcel: &Parcel| parcel.to.into());
            input
                .to_stream(scope)
                .sink(route, "Inbox", move |(parcels, frontier)| {
                    let mut inbox = arrivals.borrow_mut();
                    parcels.for_each(|_, parcels: &mut Vec<Parcel>| inbox.parcels.append(parcels));
                    inbox.open_round = frontier.frontier().first().copied().unwrap_or(u64::MAX);
                });
        });
        Ok(Self {
            input: Some(input),
            worker,
            inbox,
            round: 0,
            sent,
            watch,
            _threads: threads,
        })
    }

    pub fn watch(&self) -> &Watch {
        &self.watch
    }

    pub fn me(&self) -> usize {
        self.watch.roster.me
    }

    pub fn processes(&self) -> usize {
        self.watch.roster.addresses.len()
    }

    /// Everything that timely has written to the sockets so far, framing included.
    pub fn bytes_sent(&self) -> u64 {
        self.sent.load(Relaxed)
    }

    /// Sends `bytes`, which `to` gets when this round ends.
    pub fn send(&mut self, to: usize, bytes: Vec<u8>) {
        self.post(to, false, bytes);
    }

    /// Ends the round. Returns every process's `value`, and what was sent to this one.
    pub fn end_round<T: Serialize + DeserializeOwned>(
        &mut self,
        value: &T,
    ) -> Result<(Vec<T>, Vec<Vec<u8>>), Error> {
        let (closing, sent): (Vec<_>, Vec<_>) = self
            .exchange(encode(value))?
            .into_iter()
            .partition(|parcel| parcel.closes);
        let values = closing.iter().map(|parcel| decode(&parcel.bytes));
        Ok((
            values.collect::<Result<_, _>>()?,
            sent.into_iter().map(|parcel| parcel.bytes).collect(),
        ))
    }

    /// A round in which each process only tells the others its `value`.
    pub fn gather<T: Serialize + DeserializeOwned>(&mut self, value: &T) -> Result<Vec<T>, Error> {
        Ok(self.end_round(value)?.0)
    }

    /// Waits until every process has closed its side too.
    pub fn close(&mut self) -> Result<(), Error> {
        self.input = None;
        while self.worker.has_dataflows() {
            self.wait()?;
        }
        Ok(())
    }

    fn post(&mut self, to: usize, closes: bool, bytes: Vec<u8>) {
        let parcel = Parcel {
            round: self.round,
            from: self.me() as u16,
            to: to as u16,
            closes,
            bytes,
        };
        if let Some(input) = &mut self.input {
            input.send(parcel);
            if !closes {
                input.flush();
                self.worker.step();
            }
        }
    }

    /// The round's parcels, in the order of their senders.
    fn exchange(&mut self, closing: Vec<u8>) -> Result<Vec<Parcel>, Error> {
        for to in 0..self.processes() {
            self.post(to, true, closing.clone());
        }
        self.round += 1;
        self.input
            .iter_mut()
            .for_each(|input| input.advance_to(self.round));
        while self.inbox.borrow().open_round < self.round {
            self.wait()?;
        }
        let inbox = &mut self.inbox.borrow_mut().parcels;
        let mut parcels: Vec<_> = inbox
            .extract_if(.., |parcel| parcel.round < self.round)
            .collect();
        parcels.sort_by_key(|parcel| parcel.from);
        Ok(parcels)
    }

    fn wait(&mut self) -> Result<(), Error> {
        self.worker.step_or_park(Some(NAP));
        self.watch.check()
    }
}
