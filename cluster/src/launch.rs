//! Starting processes on this computer.
//!
//! A worker binds a free port on loopback and says which on its standard output. Then it reads an
//! invitation, with the graph and everybody's address, on its standard input.

use std::ffi::OsString;
use std::io::{BufRead, BufReader, Read, Write};
use std::net::{Ipv4Addr, TcpListener};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc;
use std::time::{Duration, Instant};

use pathsim_graph::cache::Cache;
use pathsim_graph::{Columns, Format, ReadOptions};
use serde::{Deserialize, Serialize};

use crate::net::{Roster, VERSION};
use crate::process::Process;
use crate::{Error, GraphSource, MAX_PROCESSES, Processes, Setup};

#[derive(Serialize, Deserialize)]
struct Invitation {
    roster: Roster,
    graph: Source,
    columns: Columns,
    weight_seed: Option<u64>,
    threads: usize,
    /// Its folder and limit.
    cache: Option<(OsString, u64)>,
    patience: Duration,
}

#[derive(Serialize, Deserialize)]
enum Source {
    Rmat(u32, u64),
    File(OsString, Option<Format>, bool),
}

/// Processes that end with this value.
#[derive(Default)]
pub(crate) struct Workers(Vec<Child>);

impl Drop for Workers {
    fn drop(&mut self) {
        for child in &mut self.0 {
            let _ = child.kill();
        }
        for child in &mut self.0 {
            let _ = child.wait();
        }
    }
}

fn listen_on_loopback() -> Result<(TcpListener, String), Error> {
    let bound = TcpListener::bind((Ipv4Addr::LOCALHOST, 0))
        .and_then(|listener| Ok((listener.local_addr()?.to_string(), listener)));
    let (address, listener) =
        bound.map_err(|error| Error::failed(format!("cannot listen on loopback: {error}")))?;
    Ok((listener, address))
}

/// Starts `count - 1` workers, with `threads` threads each. The caller is process 0.
pub(crate) fn launch(
    count: usize,
    command: &[OsString],
    setup: &Setup,
    threads: usize,
) -> Result<(Workers, TcpListener, Roster), Error> {
    if !(1..=MAX_PROCESSES).contains(&count) {
        return Err(Error::refused(format!(
            "a cluster has 1 to {MAX_PROCESSES} processes, not {count}"
        )));
    }
    let (listener, address) = listen_on_loopback()?;
    let mut workers = Workers::default();
    let mut replies = Vec::new();
    for index in 1..count {
        let mut child =
            spawn(command).map_err(|cause| blame(index, format!("never started: {cause}")))?;
        let (output, (sender, reply)) = (child.stdout.take(), mpsc::channel());
        workers.0.push(child);
        replies.push(reply);
        std::thread::spawn(move || {
            sender
                .send(BufReader::new(output?).lines().next()?.ok()?)
                .ok()
        });
    }
    let deadline = Instant::now() + setup.patience;
    let mut addresses = vec![address];
    for (reply, index) in replies.into_iter().zip(1..) {
        let line = reply.recv_timeout(deadline.saturating_duration_since(Instant::now()));
        addresses.push(match line.as_ref().map(|line| line.rsplit_once(' ')) {
            Ok(Some((VERSION, address))) => address.to_owned(),
            Ok(Some((other, _))) => {
                return Err(blame(
                    index,
                    format!("has another version: {other}, not {VERSION}"),
                ));
            }
            _ => {
                return Err(blame(
                    index,
                    "never started: its command gave no address".into(),
                ));
            }
        });
    }
    for (child, index) in workers.0.iter_mut().zip(1..) {
        let roster = Roster {
            addresses: addresses.clone(),
            me: index,
        };
        let invitation = crate::net::encode(&Invitation::new(roster, setup, threads));
        let sent = child
            .stdin
            .take()
            .map(|mut input| input.write_all(&invitation));
        if let Some(Err(cause)) = sent {
            return Err(blame(index, format!("ended as it started: {cause}")));
        }
    }
    Ok((workers, listener, Roster { addresses, me: 0 }))
}

fn blame(index: usize, cause: String) -> Error {
    Error::failed(cause).of_process(index, &format!("process {index}"))
}

fn spawn(command: &[OsString]) -> Result<Child, String> {
    let (program, arguments) = command.split_first().ok_or("its command is empty")?;
    let mut command = Command::new(program);
    command
        .args(arguments)
        .stdin(Stdio::piped())
        .stdout(Stdio::piped());
    command
        .spawn()
        .map_err(|error| format!("{}: {error}", program.display()))
}

/// Serves as one of [`Processes::Local`] until the run ends, given standard input and output.
/// Process 0 reports every error that has a [`process`](Error::process), so the caller need not.
pub fn work(mut input: impl Read, mut output: impl Write) -> Result<(), Error> {
    let (listener, address) = listen_on_loopback()?;
    let mut bytes = Vec::new();
    let heard = writeln!(output, "{VERSION} {address}")
        .and_then(|()| output.flush())
        .and_then(|()| input.read_to_end(&mut bytes));
    let invitation = heard
        .ok()
        .and_then(|_| postcard::from_bytes::<Invitation>(&bytes).ok());
    let Some(invitation) = invitation else {
        return Err(Error::refused(
            "a worker needs an invitation from process 0; use `run --backend cluster`",
        ));
    };
    let (roster, threads) = (invitation.roster.clone(), invitation.threads);
    let (me, name) = (roster.me, roster.name(roster.me));
    let served =
        Process::start(listener, roster, invitation.setup(), threads).and_then(Process::end);
    served.map_err(|error| error.for_peers(me, &name))
}

impl Invitation {
    fn new(roster: Roster, setup: &Setup, threads: usize) -> Self {
        let cache = setup.cache.info();
        Self {
            roster,
            graph: match &setup.graph {
                &GraphSource::Rmat { scale, seed } => Source::Rmat(scale, seed),
                GraphSource::File { path, options } => {
                    Source::File(path.into(), options.format, options.directed)
                }
            },
            columns: setup.columns.clone(),
            weight_seed: setup.weight_seed,
            threads,
            cache: cache
                .folder
                .map(|folder| (folder.into(), cache.limit_bytes)),
            patience: setup.patience,
        }
    }

    fn setup(self) -> Setup {
        let graph = match self.graph {
            Source::Rmat(scale, seed) => GraphSource::Rmat { scale, seed },
            Source::File(path, format, directed) => GraphSource::File {
                path: path.into(),
                options: ReadOptions { format, directed },
            },
        };
        let open = |(folder, limit): (OsString, u64)| Cache::at(folder).with_limit(limit);
        let (count, worker) = (self.roster.addresses.len(), Vec::new());
        Setup {
            columns: self.columns,
            weight_seed: self.weight_seed,
            cache: self.cache.map_or_else(Cache::disabled, open),
            patience: self.patience,
            ..Setup::new(graph, Processes::Local { count, worker })
        }
    }
}
