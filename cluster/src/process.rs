//! One process's life. The work has a thread of its own and the caller only waits for events, so
//! a peer's failure is reported at once, however long the work at hand would take.

use std::net::TcpListener;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::mpsc::{Receiver, Sender, channel};

use pathsim_kernels::Answer;

use crate::net::{Mesh, Roster, Watch, meet};
use crate::run::{Engine, Order};
use crate::{Error, Outline, Report, Setup, part};

/// From process 0's caller to its working thread.
pub(crate) enum Request {
    Run(Order),
    /// The consumer is done with an answer.
    Continue,
    Stop,
}

/// From the working thread to the caller. Only process 0 has any but the last.
pub(crate) enum Event {
    Loaded(Box<Outline>),
    Answered(usize, Answer),
    Ran(Report),
    Ended,
}

pub(crate) struct Process {
    requests: Sender<Request>,
    events: Receiver<Result<Event, Error>>,
    watch: Arc<Watch>,
}

/// The working thread's side of a [`Process`].
struct Caller {
    requests: Receiver<Request>,
    events: Sender<Result<Event, Error>>,
}

impl Process {
    /// Meets the other processes, and starts to load and serve.
    pub fn start(
        listener: TcpListener,
        roster: Roster,
        setup: Setup,
        threads: usize,
    ) -> Result<Self, Error> {
        let links = meet(
            listener,
            &roster,
            &setup.graph_description(),
            setup.patience,
        )?;
        let ((requests, requested), (happened, events)) = (channel(), channel());
        let alarm = happened.clone();
        let (watch, streams) = Watch::start(roster, links, setup.patience, move |error| {
            let _ = alarm.send(Err(error));
        })?;
        let process = Self {
            requests,
            events,
            watch: Arc::clone(&watch),
        };
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
        let pool = pool
            .map_err(|error| Error::failed(format!("cannot start {threads} threads: {error}")))?;
        pool.spawn(move || {
            let caller = Caller {
                requests: requested,
                events: happened,
            };
            match Mesh::new(streams, Arc::clone(&watch)) {
                Ok(mesh) => serve(mesh, &setup, &caller),
                Err(error) => watch.fail(error),
            }
            if watch.leave() {
                caller.tell(Event::Ended);
            }
        });
        Ok(process)
    }

    pub fn request(&self, request: Request) {
        // If the thread is gone, the next event says why.
        let _ = self.requests.send(request);
    }

    pub fn next_event(&self) -> Result<Event, Error> {
        self.watch.check()?;
        self.events.recv().expect("the watch keeps a sender")
    }

    /// Waits for the run to end.
    pub fn end(self) -> Result<(), Error> {
        while !matches!(self.next_event()?, Event::Ended) {}
        Ok(())
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.watch.fail(abandoned());
    }
}

fn abandoned() -> Error {
    Error::failed("it gave up before the run was over; see its own message")
}

impl Caller {
    fn tell(&self, event: Event) {
        let _ = self.events.send(Ok(event));
    }

    fn next_request(&self) -> Result<Request, Error> {
        self.requests.recv().map_err(|_| abandoned())
    }
}

/// A failure is announced before the mesh is dropped, which waits for its sockets to close.
fn serve(mut mesh: Mesh, setup: &Setup, caller: &Caller) {
    let work = || follow_orders(&mut mesh, setup, caller).and_then(|()| mesh.close());
    let panicked = |_| Err(Error::failed("an internal error stopped the work"));
    if let Err(error) = catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(panicked) {
        mesh.watch().fail(error);
    }
}

fn follow_orders(mesh: &mut Mesh, setup: &Setup, caller: &Caller) -> Result<(), Error> {
    let (part, outline) = part::load(mesh, setup)?;
    let leads = mesh.me() == 0;
    if leads {
        caller.tell(Event::Loaded(Box::new(outline)));
    }
    let mut engine = Engine::new(part, setup.cache.clone());
    loop {
        let mine = match leads.then(|| caller.next_request()).transpose()? {
            Some(Request::Run(order)) => Some(order),
            _ => None,
        };
        let Some(order) = mesh.gather(&mine)?.swap_remove(0) else {
            return Ok(());
        };
        let report = engine.run(mesh, &order, &mut |position, answer| {
            caller.tell(Event::Answered(position, answer));
            caller.next_request().map(drop)
        })?;
        if leads {
            caller.tell(Event::Ran(report));
        }
    }
}
