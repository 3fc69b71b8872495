//! Noticing that a peer has failed, and telling the others who it was.
//!
//! A process that stops because of another passes the cause on before it closes its connections.
//! So a connection that closes without a word belongs to the process that died.

use std::io::{self, ErrorKind, Read, Write};
use std::net::{Shutdown, TcpStream};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::Duration;

use super::meeting::Link;
use super::{Roster, decode, encode};
use crate::Error;

const HEARTBEAT: u8 = b'.';
const GOODBYE: u8 = b'-';
/// The cause follows, up to the end of the stream.
const FAILURE: u8 = b'!';
const BEAT: Duration = Duration::from_millis(250);

pub(crate) struct Watch {
    pub roster: Roster,
    /// None while the run lasts. Whoever holds this may write to the control connections.
    outcome: Mutex<Option<Result<(), Error>>>,
    links: Vec<Option<Link>>,
    alarm: Box<dyn Fn(Error) + Send + Sync>,
}

impl Watch {
    /// Starts watching, and returns the connections for data. `alarm` hears of the first failure.
    pub fn start(
        roster: Roster,
        links: Vec<Option<Link>>,
        patience: Duration,
        alarm: impl Fn(Error) + Send + Sync + 'static,
    ) -> Result<(Arc<Self>, Vec<Option<TcpStream>>), Error> {
        let data =
            |link: &Option<Link>| link.as_ref().map(|link| link.data.try_clone()).transpose();
        let streams = links.iter().map(data).collect::<io::Result<_>>();
        let streams = streams
            .map_err(|error| Error::failed(format!("cannot keep the connections open: {error}")))?;
        let watch = Arc::new(Self {
            roster,
            outcome: Mutex::new(None),
            links,
            alarm: Box::new(alarm),
        });
        for peer in 0..watch.links.len() {
            let watch = Arc::clone(&watch);
            thread::spawn(move || match &watch.links[peer] {
                Some(link) => watch
                    .listen(peer, &link.control, patience)
                    .unwrap_or_else(|error| watch.fail(error)),
                None => watch.beat(),
            });
        }
        Ok((watch, streams))
    }

    /// The first failure, if there has been one.
    pub fn check(&self) -> Result<(), Error> {
        self.outcome().clone().unwrap_or(Ok(()))
    }

    /// Ends the run everywhere, unless it has ended already.
    pub fn fail(&self, error: Error) {
        let mut outcome = self.outcome();
        if outcome.is_some() {
            return;
        }
        let me = self.roster.me;
        let cause = encode(&error.for_peers(me, &self.roster.name(me)));
        self.tell_all(&[&[FAILURE], &cause[..]].concat());
        for link in self.links.iter().flatten() {
            let _ = link.control.shutdown(Shutdown::Write);
            let _ = link.data.shutdown(Shutdown::Both);
        }
        *outcome = Some(Err(error.clone()));
        (self.alarm)(error);
    }

    /// Says that this process has done its part, unless the run has failed. Returns which.
    pub fn leave(&self) -> bool {
        let mut outcome = self.outcome();
        if outcome.is_none() {
            self.tell_all(&[GOODBYE]);
        }
        outcome.get_or_insert(Ok(())).is_ok()
    }

    /// The data connection to `peer` has broken. The control connection usually tells why.
    pub fn lost(&self, peer: usize) {
        for _ in 0..8 {
            if self.outcome().is_none() {
                thread::sleep(BEAT);
            }
        }
        self.fail(
            self.roster
                .blame(peer, "can no longer be reached: its connection broke"),
        );
    }

    fn outcome(&self) -> MutexGuard<'_, Option<Result<(), Error>>> {
        self.outcome.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn tell_all(&self, bytes: &[u8]) {
        for link in self.links.iter().flatten() {
            // Whoever listens to this peer will notice if it is gone.
            let _ = (&link.control).write_all(bytes);
        }
    }

    fn beat(&self) {
        loop {
            match *self.outcome() {
                None => self.tell_all(&[HEARTBEAT]),
                Some(_) => return,
            }
            thread::sleep(BEAT);
        }
    }

    /// Silence is counted in beats, not by the clock, so that a job can be suspended as a whole.
    fn listen(
        &self,
        peer: usize,
        mut control: &TcpStream,
        patience: Duration,
    ) -> Result<(), Error> {
        let died = || {
            self.roster
                .blame(peer, "died: its connection closed in the middle of the run")
        };
        control.set_read_timeout(Some(BEAT)).map_err(|_| died())?;
        let (mut silence, mut byte) = (Duration::ZERO, [0]);
        while self.outcome().is_none() {
            match (
                control.read_exact(&mut byte).map_err(|error| error.kind()),
                byte,
            ) {
                (Ok(()), [GOODBYE]) => break,
                (Ok(()), [FAILURE]) => {
                    let mut cause = Vec::new();
                    let _ = control.take(1 << 16).read_to_end(&mut cause);
                    return Err(decode(&cause).unwrap_or_else(|_| died()));
                }
                (Ok(()), _) => silence = Duration::ZERO,
                (Err(ErrorKind::WouldBlock | ErrorKind::TimedOut), _) => silence += BEAT,
                (Err(_), _) => return Err(died()),
            }
            if silence >= patience {
                let seconds = patience.as_secs_f64();
                return Err(self
                    .roster
                    .blame(peer, format!("has not been heard for {seconds} s")));
            }
        }
        Ok(())
    }
}
