//! Hostfiles: one address a line, for process 0 first.

use std::io;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, TcpListener, ToSocketAddrs};
use std::path::Path;

use pathsim_graph::text::read_text;

use crate::Error;

/// Every process connects to every other, with two sockets and three threads for each.
pub const MAX_PROCESSES: usize = 128;

/// The port of a host's first line without one. Its later lines count up from here.
const FIRST_PORT: u16 = 7440;

/// Where every process listens, and which of them this one is.
#[derive(Clone, Debug)]
pub struct Hosts {
    addresses: Vec<(String, u16)>,
    index: usize,
    /// The cores that `srun` gave this task.
    cores: Option<usize>,
}

impl Hosts {
    /// Reads lines of `HOST` or `HOST:PORT`; `#` starts a comment. Without an `index`, this
    /// process is the one that Slurm's `SLURM_PROCID` says. On its own line, `0.0.0.0` means every
    /// interface.
    pub fn read(path: impl AsRef<Path>, index: Option<usize>) -> Result<Self, Error> {
        let path = path.as_ref();
        let addresses = parse(path, &read_text(path)?)?;
        let in_file = |cause: String| Error::from(pathsim_graph::Error::in_file(path, cause));
        let count = addresses.len();
        if count == 0 {
            return Err(in_file(
                "there is no address; give one HOST:PORT a line".into(),
            ));
        }
        let is_task = index.is_none();
        let index = match index {
            Some(index) => index,
            None => slurm_index(count).map_err(in_file)?,
        };
        if index >= count {
            let last = count - 1;
            return Err(in_file(format!(
                "there is no process {index}; the lines are for 0 to {last}"
            )));
        }
        let is_local = |host: &str| {
            host == "localhost"
                || host
                    .parse()
                    .is_ok_and(|ip: IpAddr| ip.is_loopback() || ip.is_unspecified())
        };
        // A process calls those before it, and every interface is no place to call.
        if let Some(other) = addresses[..index]
            .iter()
            .position(|other| is_every_interface(&other.0))
            && !is_local(&addresses[index].0)
        {
            return Err(in_file(format!(
                "the address of process {other} means every interface, which only its own copy of the file may say; give the address that reaches it"
            )));
        }
        let mut hosts = Self {
            addresses,
            index,
            cores: None,
        };
        let number = |name: &str| std::env::var(name).ok()?.trim().parse::<usize>().ok();
        if is_task {
            hosts.cores = number("SLURM_CPUS_PER_TASK")
                .or_else(|| Some(number("SLURM_CPUS_ON_NODE")? / hosts.sharing()));
        }
        Ok(hosts)
    }

    /// This process's line, from 0.
    pub fn index(&self) -> usize {
        self.index
    }

    /// Each process's `HOST:PORT`.
    pub fn addresses(&self) -> Vec<String> {
        let join = |(host, port): &(String, u16)| match host.parse::<Ipv6Addr>() {
            Ok(_) => format!("[{host}]:{port}"),
            Err(_) => format!("{host}:{port}"),
        };
        self.addresses.iter().map(join).collect()
    }

    /// This process's part of `threads`. Under `srun` they may be this task's alone already.
    pub(crate) fn share_of(&self, threads: usize) -> usize {
        self.cores
            .map_or(threads / self.sharing(), |cores| cores.min(threads))
            .max(1)
    }

    /// Listens at this process's address. Debian gives a computer's own name the address 127.0.1.1,
    /// which no other computer reaches; with peers elsewhere, such a name means every interface.
    pub(crate) fn listen(&self) -> io::Result<TcpListener> {
        let (host, port) = &self.addresses[self.index];
        let resolve = |host: &str| {
            (host, 0)
                .to_socket_addrs()
                .into_iter()
                .flatten()
                .map(|address| address.ip())
                .collect::<Vec<_>>()
        };
        let is_name = host != "localhost" && host.parse::<IpAddr>().is_err();
        if is_name && resolve(host).iter().any(IpAddr::is_loopback) {
            let others = self.addresses.iter().filter(|other| other.0 != *host);
            let far: Vec<IpAddr> = others
                .flat_map(|other| resolve(&other.0))
                .filter(|ip| !ip.is_loopback())
                .collect();
            if far.iter().any(IpAddr::is_ipv4) {
                return TcpListener::bind((Ipv4Addr::UNSPECIFIED, *port));
            } else if !far.is_empty() {
                return TcpListener::bind((Ipv6Addr::UNSPECIFIED, *port));
            }
        }
        TcpListener::bind((&**host, *port))
    }

    /// How many processes share this one's computer, itself included.
    pub(crate) fn sharing(&self) -> usize {
        let here = &self.addresses[self.index].0;
        self.addresses
            .iter()
            .filter(|other| other.0 == *here)
            .count()
    }
}

fn is_every_interface(host: &str) -> bool {
    host.parse().is_ok_and(|ip: IpAddr| ip.is_unspecified())
}

fn slurm_index(lines: usize) -> Result<usize, String> {
    let number = |name: &str| match std::env::var(name) {
        Ok(text) => match text.trim().parse::<usize>() {
            Ok(number) => Ok(Some(number)),
            Err(_) => Err(format!("{name} is {text:?}, which is not a whole number")),
        },
        Err(_) => Ok(None),
    };
    let Some(index) = number("SLURM_PROCID")? else {
        return Err(
            "which line is this process? Give --process-index, or start it with srun".into(),
        );
    };
    match number("SLURM_NTASKS")? {
        Some(tasks) if tasks != lines => Err(format!(
            "SLURM_NTASKS is {tasks}, but the number of addresses is {lines}; give one line for each task"
        )),
        _ => Ok(index),
    }
}

fn parse(path: &Path, text: &str) -> Result<Vec<(String, u16)>, pathsim_graph::Error> {
    let mut addresses: Vec<(String, u16)> = Vec::new();
    for (line, number) in text.lines().zip(1..) {
        let refuse = |cause: String| pathsim_graph::Error::at_line(path, number, cause);
        let line = line.split('#').next().unwrap_or_default();
        // A spreadsheet adds quotes and empty cells.
        let line = line.trim_matches(|c: char| c.is_whitespace() || "\",;".contains(c));
        if line.is_empty() {
            continue;
        }
        let shown: String = line.chars().take(60).collect();
        let (host, port) = split(line).map_err(|cause| refuse(format!("{shown:?} {cause}")))?;
        let earlier = addresses.iter().filter(|other| other.0 == host).count();
        let address = (host, port.unwrap_or(FIRST_PORT + earlier as u16));
        if let Some(other) = addresses.iter().position(|other| *other == address) {
            return Err(refuse(format!(
                "{shown:?} is the address of process {other} already"
            )));
        }
        if addresses.len() == MAX_PROCESSES {
            return Err(refuse(format!(
                "a cluster has at most {MAX_PROCESSES} processes"
            )));
        }
        addresses.push(address);
    }
    Ok(addresses)
}

fn split(address: &str) -> Result<(String, Option<u16>), &'static str> {
    let unbracketed = |host: &str| {
        host.trim_start_matches('[')
            .trim_end_matches(']')
            .to_lowercase()
    };
    let (host, port) = match address.rsplit_once(':') {
        Some((host, port)) if unbracketed(address).parse::<IpAddr>().is_err() => (host, Some(port)),
        _ => (address, None),
    };
    let host = unbracketed(host);
    let in_name = |c: char| c.is_ascii_alphanumeric() || "-._".contains(c);
    if host.parse::<IpAddr>().is_err() && (host.is_empty() || !host.chars().all(in_name)) {
        return Err("is not HOST or HOST:PORT");
    }
    match port.map(str::parse::<u16>) {
        Some(Ok(0) | Err(_)) => Err("needs a port from 1 to 65535"),
        port => Ok((host, port.and_then(Result::ok))),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn threads_are_divided_once() {
        let four_tasks = |cores| Hosts {
            addresses: (0..4).map(|port| ("a".into(), port)).collect(),
            index: 0,
            cores,
        };
        // By hand; under srun, bound to 8 of the 32 cores or not; and with --jobs 2.
        assert_eq!(four_tasks(None).share_of(32), 8);
        assert_eq!(
            [8, 32, 2].map(|threads| four_tasks(Some(8)).share_of(threads)),
            [8, 8, 2]
        );
    }
}
