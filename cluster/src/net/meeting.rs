//! Connecting every process to every other, and checking that they belong together.
//!
//! A process calls those before it and answers those after it. Each side of a connection sends
//! one line, whose form must stay the same in every version, so that versions can be told apart.

use std::io::{self, Read, Write};
use std::net::{TcpListener, TcpStream, ToSocketAddrs};
use std::thread;
use std::time::{Duration, Instant};

use super::{Roster, VERSION};
use crate::Error;

const GREETING: &str = "pathsim-cluster";
const LONGEST_GREETING: usize = 512;
const RETRY: Duration = Duration::from_millis(10);
/// For a connection to be made, and for a caller to say who it is.
const MOMENT: Duration = Duration::from_secs(2);

/// The two connections to a peer.
pub(crate) struct Link {
    pub control: TcpStream,
    pub data: TcpStream,
}

#[derive(Clone)]
struct Greeting {
    version: String,
    process: usize,
    processes: usize,
    /// 0 for control and 1 for data.
    channel: usize,
    graph: String,
}

type Greeted = (TcpStream, Greeting);

/// A link to each process but this one. A mismatch is reported only once all have met or the
/// time is up, so that each of them learns of it first hand.
pub(crate) fn meet(
    listener: TcpListener,
    roster: &Roster,
    graph: &str,
    patience: Duration,
) -> Result<Vec<Option<Link>>, Error> {
    let deadline = Instant::now() + patience;
    let ours = &Greeting {
        version: VERSION.into(),
        process: roster.me,
        processes: roster.addresses.len(),
        channel: 0,
        graph: graph.into(),
    };
    let met: Vec<Option<io::Result<[Greeted; 2]>>> = thread::scope(|scope| {
        let earlier = roster.addresses[..roster.me].iter();
        let calls: Vec<_> = earlier
            .map(|address| scope.spawn(move || call(address, ours, deadline)))
            .collect();
        let later = answer(&listener, ours, deadline);
        let earlier = calls
            .into_iter()
            .map(|call| Some(call.join().expect("a call does not panic")));
        earlier
            .chain([None])
            .chain(later.into_iter().map(Some))
            .collect()
    });
    for (process, met) in met.iter().enumerate() {
        if let Some(Ok([(_, theirs), _])) = met {
            compare(roster, process, theirs, ours)?;
        }
    }
    let seconds = patience.as_secs_f64();
    let link = |(process, met): (usize, Option<io::Result<[Greeted; 2]>>)| match met {
        None => Ok(None),
        Some(Ok([(control, _), (data, _)])) => Ok(Some(Link { control, data })),
        Some(Err(cause)) => {
            Err(roster.blame(process, format!("did not join within {seconds} s: {cause}")))
        }
    };
    met.into_iter().enumerate().map(link).collect()
}

fn compare(
    roster: &Roster,
    process: usize,
    theirs: &Greeting,
    ours: &Greeting,
) -> Result<(), Error> {
    let place =
        |process: usize, of: &Greeting| format!("it as process {process} of {}", of.processes);
    let pairs = [
        ("version", &theirs.version, &ours.version),
        (
            "hostfile",
            &place(theirs.process, theirs),
            &place(process, ours),
        ),
        ("graph", &theirs.graph, &ours.graph),
    ];
    match pairs.into_iter().find(|(_, theirs, ours)| theirs != ours) {
        Some((thing, theirs, ours)) => Err(roster.differs(process, thing, theirs, ours)),
        None => Ok(()),
    }
}

fn call(address: &str, ours: &Greeting, deadline: Instant) -> io::Result<[Greeted; 2]> {
    let connect = |channel| -> io::Result<Greeted> {
        let mut stream = Err(io::Error::other("its name has no address"));
        for address in address.to_socket_addrs()? {
            stream = stream.or_else(|_| TcpStream::connect_timeout(&address, MOMENT));
        }
        let stream = stream?;
        ours.write(&stream, channel)?;
        let theirs = Greeting::read(&stream, deadline.max(Instant::now() + MOMENT))?;
        Ok((stream, theirs))
    };
    let mut pause = RETRY;
    loop {
        match connect(0).and_then(|control| Ok([control, connect(1)?])) {
            Err(_) if Instant::now() + pause < deadline => thread::sleep(pause),
            outcome => return outcome,
        }
        pause = (pause * 2).min(20 * RETRY);
    }
}

/// Takes the calls of the later processes. Any other caller is ignored.
fn answer(
    listener: &TcpListener,
    ours: &Greeting,
    deadline: Instant,
) -> Vec<io::Result<[Greeted; 2]>> {
    let first = ours.process + 1;
    let mut callers: Vec<[Option<Greeted>; 2]> =
        (first..ours.processes).map(|_| [None, None]).collect();
    let take = || -> io::Result<Greeted> {
        listener.set_nonblocking(true)?;
        let (stream, _) = listener.accept()?;
        stream.set_nonblocking(false)?;
        let theirs = Greeting::read(&stream, Instant::now() + MOMENT)?;
        ours.write(&stream, theirs.channel)?;
        Ok((stream, theirs))
    };
    while callers.iter().flatten().any(Option::is_none) && Instant::now() < deadline {
        let Ok((stream, theirs)) = take() else {
            thread::sleep(RETRY);
            continue;
        };
        let caller = theirs
            .process
            .checked_sub(first)
            .and_then(|at| callers.get_mut(at));
        if let Some(place) = caller.and_then(|channels| channels.get_mut(theirs.channel)) {
            *place = Some((stream, theirs));
        }
    }
    let both = |channels: [Option<_>; 2]| match channels {
        [Some(control), Some(data)] => Ok([control, data]),
        _ => Err(io::Error::other("it never called")),
    };
    callers.into_iter().map(both).collect()
}

impl Greeting {
    fn write(&self, mut stream: &TcpStream, channel: usize) -> io::Result<()> {
        let Self {
            version,
            process,
            processes,
            graph,
            ..
        } = self;
        stream.set_nodelay(true)?;
        stream.write_all(
            format!("{GREETING}|{version}|{process}|{processes}|{channel}|{graph}\n").as_bytes(),
        )
    }

    /// Reads a byte at a time, since what follows the line is for someone else.
    fn read(mut stream: &TcpStream, deadline: Instant) -> io::Result<Self> {
        let stranger = || io::Error::other("what listens there is not pathsim, or gave no answer");
        let (mut line, mut byte) = (String::new(), [0]);
        while byte != *b"\n" && line.len() < LONGEST_GREETING {
            let left = deadline.saturating_duration_since(Instant::now());
            let read = stream
                .set_read_timeout(Some(left))
                .and_then(|()| stream.read_exact(&mut byte));
            read.map_err(|_| stranger())?;
            line.push(if byte[0].is_ascii_graphic() {
                byte[0].into()
            } else {
                ' '
            });
        }
        stream.set_read_timeout(None)?;
        let fields: Vec<_> = line.trim_end().splitn(6, '|').collect();
        let [GREETING, version, process, processes, channel, graph] = fields[..] else {
            return Err(stranger());
        };
        let number = |text: &str| text.parse().map_err(|_| stranger());
        Ok(Self {
            version: version.into(),
            process: number(process)?,
            processes: number(processes)?,
            channel: number(channel)?,
            graph: graph.into(),
        })
    }
}
