//! A client of the Redis protocol, every wait of which has an end.

use std::fmt;
use std::io::{self, BufRead, BufReader, ErrorKind, Read, Write};
use std::net::TcpStream;
use std::path::PathBuf;
use std::str::FromStr;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc;
use std::time::{Duration, Instant};

use crate::excerpt;
use pathsim_backends::Error;

/// A wait looks this often at whether it should end.
const POLL: Duration = Duration::from_millis(100);
/// The replies asked for here are all far smaller and shallower.
const LARGEST_REPLY: u64 = 1 << 20;
const DEEPEST_REPLY: usize = 8;

/// Where a server listens: `HOST:PORT`, `redis://HOST:PORT`, or the path of a Unix socket.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Address {
    Tcp(String),
    Unix(PathBuf),
}

impl FromStr for Address {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let refuse = |cause: &str| Err(Error::BadInput(format!("the database's address {cause}")));
        let host = match text.split_once("://") {
            Some(("unix", path)) => return Ok(Self::Unix(path.into())),
            Some(("redis" | "falkor", host)) => host.trim_end_matches('/'),
            Some(_) => {
                return refuse(
                    "must start with redis:// or unix://, or neither; TLS is not supported",
                );
            }
            None if text.contains('/') || !text.contains([':', '@']) && !text.is_empty() => {
                return Ok(Self::Unix(text.into()));
            }
            None => text,
        };
        match host.rsplit_once(':') {
            // The message leaves the text out, since it may hold a password.
            _ if host.contains('@') => {
                refuse("cannot hold a user or a password; set FALKORDB_USER and FALKORDB_PASSWORD")
            }
            Some((name, port)) if !name.is_empty() && port.parse::<u16>().is_ok() => {
                Ok(Self::Tcp(host.into()))
            }
            _ => refuse("must be HOST:PORT, or the path of a Unix socket"),
        }
    }
}

impl fmt::Display for Address {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Tcp(host) => formatter.write_str(host),
            Self::Unix(path) => write!(formatter, "the socket {}", path.display()),
        }
    }
}

trait Duplex: Read + Write + Send {}
impl<T: Read + Write + Send> Duplex for T {}

impl Address {
    fn connect(&self) -> io::Result<Box<dyn Duplex>> {
        match self {
            Self::Tcp(host) => {
                let stream = TcpStream::connect(host)?;
                stream.set_nodelay(true)?;
                stream.set_read_timeout(Some(POLL))?;
                stream.set_write_timeout(Some(POLL))?;
                Ok(Box::new(stream))
            }
            #[cfg(unix)]
            Self::Unix(path) => {
                let stream = std::os::unix::net::UnixStream::connect(path)?;
                stream.set_read_timeout(Some(POLL))?;
                stream.set_write_timeout(Some(POLL))?;
                Ok(Box::new(stream))
            }
            #[cfg(not(unix))]
            Self::Unix(_) => Err(io::Error::other(
                "this system has no Unix sockets; give HOST:PORT",
            )),
        }
    }
}

#[derive(Debug, PartialEq)]
pub(super) enum Reply {
    Nothing,
    Integer(i64),
    Text(String),
    List(Vec<Reply>),
    Refusal(String),
}

impl Reply {
    pub fn items(&self) -> &[Self] {
        match self {
            Self::List(items) => items,
            _ => &[],
        }
    }

    fn read(input: &mut impl BufRead, depth: usize) -> io::Result<Self> {
        let mut line = Vec::new();
        input.read_until(b'\n', &mut line)?;
        let line = String::from_utf8_lossy(&line);
        if line.is_empty() {
            return Err(ErrorKind::UnexpectedEof.into());
        }
        let foreign =
            || io::Error::other(format!("`{}` is not the Redis protocol", excerpt(&line)));
        let whole = line.strip_suffix("\r\n").filter(|_| depth < DEEPEST_REPLY);
        let (kind, rest) = whole
            .and_then(|line| line.split_at_checked(1))
            .ok_or_else(foreign)?;
        Ok(match (kind, rest.parse::<i64>()) {
            ("+", _) => Self::Text(rest.into()),
            ("-", _) => Self::Refusal(rest.into()),
            (":", Ok(number)) => Self::Integer(number),
            ("$" | "*", Ok(..0)) => Self::Nothing,
            ("$", Ok(len)) if len as u64 <= LARGEST_REPLY => {
                let mut bytes = vec![0; len as usize + 2];
                input.read_exact(&mut bytes)?;
                Self::Text(String::from_utf8_lossy(&bytes[..len as usize]).into())
            }
            ("*", Ok(len)) => Self::List(
                (0..len)
                    .map(|_| Self::read(input, depth + 1))
                    .collect::<Result<_, _>>()?,
            ),
            _ => return Err(foreign()),
        })
    }
}

/// A socket that gives up at a deadline, or when told to stop.
struct Socket {
    stream: Box<dyn Duplex>,
    deadline: Instant,
    stop: Arc<AtomicBool>,
}

impl Socket {
    fn wait(
        &mut self,
        mut attempt: impl FnMut(&mut dyn Duplex) -> io::Result<usize>,
    ) -> io::Result<usize> {
        while Instant::now() < self.deadline && !self.stop.load(Ordering::Relaxed) {
            match attempt(&mut *self.stream) {
                Err(error)
                    if matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted) => {}
                // Windows words the end of a poll so.
                Err(error) if cfg!(windows) && error.kind() == ErrorKind::TimedOut => {}
                done => return done,
            }
        }
        Err(ErrorKind::TimedOut.into())
    }
}

impl Read for Socket {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        self.wait(|stream| stream.read(bytes))
    }
}

impl Write for Socket {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.wait(|stream| stream.write(bytes))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

pub(super) struct Connection {
    socket: BufReader<Socket>,
    address: Address,
    /// For one command and its reply.
    pub timeout: Duration,
}

impl Connection {
    pub fn open(
        address: &Address,
        timeout: Duration,
        stop: Arc<AtomicBool>,
    ) -> Result<Self, Error> {
        // Neither looking up a name nor connecting to a Unix socket takes a time limit.
        let ((sender, receiver), own) = (mpsc::channel(), address.clone());
        let connected = std::thread::Builder::new().spawn(move || sender.send(own.connect()));
        let stream = connected
            .and_then(|_| {
                receiver
                    .recv_timeout(timeout)
                    .unwrap_or(Err(ErrorKind::TimedOut.into()))
            })
            .map_err(|error| {
                Error::Failed(format!(
                    "cannot connect to the database at {address}: {error}"
                ))
            })?;
        let socket = Socket {
            stream,
            deadline: Instant::now(),
            stop,
        };
        Ok(Self {
            socket: BufReader::new(socket),
            address: address.clone(),
            timeout,
        })
    }

    pub fn fault(&self, cause: impl fmt::Display) -> Error {
        Error::Failed(format!("the database at {} {cause}", self.address))
    }

    /// The reply to a command, which must not be a refusal.
    pub fn call(&mut self, words: &[impl AsRef<[u8]>]) -> Result<Reply, Error> {
        let name = String::from_utf8_lossy(words[0].as_ref());
        let reply = self.exchange(words).map_err(|error| match error.kind() {
            _ if self.socket.get_ref().stop.load(Ordering::Relaxed) => {
                Error::Failed("interrupted".into())
            }
            ErrorKind::TimedOut => self.fault(format!(
                "did not answer {name} within {} s",
                self.timeout.as_secs_f64()
            )),
            ErrorKind::UnexpectedEof | ErrorKind::BrokenPipe | ErrorKind::ConnectionReset => {
                self.fault(format!("closed the connection during {name}"))
            }
            _ => self.fault(format!("failed during {name}: {error}")),
        })?;
        // A query that fails while it runs ends its list of results with the error.
        match reply.items().last().unwrap_or(&reply) {
            Reply::Refusal(cause) if cause.starts_with("NOAUTH") => {
                Err(self.fault("needs a password; set FALKORDB_PASSWORD"))
            }
            Reply::Refusal(cause) => Err(self.fault(format!("refused {name}: {}", excerpt(cause)))),
            _ => Ok(reply),
        }
    }

    /// A setting of the module, unless the server keeps it to itself.
    pub fn setting(&mut self, name: &str) -> Option<u64> {
        match self.call(&["GRAPH.CONFIG", "GET", name]).ok()?.items() {
            [_, Reply::Integer(value)] => u64::try_from(*value).ok(),
            _ => None,
        }
    }

    fn exchange(&mut self, words: &[impl AsRef<[u8]>]) -> io::Result<Reply> {
        let mut request = format!("*{}\r\n", words.len()).into_bytes();
        for word in words.iter().map(AsRef::as_ref) {
            write!(request, "${}\r\n", word.len())?;
            request.extend_from_slice(word);
            request.extend_from_slice(b"\r\n");
        }
        self.socket.get_mut().deadline = Instant::now() + self.timeout;
        self.socket.get_mut().write_all(&request)?;
        Reply::read(&mut (&mut self.socket).take(LARGEST_REPLY), 0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn addresses_are_told_apart() {
        let parse = |text: &str| text.parse::<Address>().ok();
        for (text, host) in [
            ("db:6379", "db:6379"),
            ("redis://db:1/", "db:1"),
            ("[::1]:7", "[::1]:7"),
        ] {
            assert_eq!(parse(text), Some(Address::Tcp(host.into())));
        }
        for (text, path) in [
            ("db.sock", "db.sock"),
            ("a:1/b", "a:1/b"),
            ("unix:///run/db", "/run/db"),
        ] {
            assert_eq!(parse(text), Some(Address::Unix(path.into())));
        }
        for text in [
            "",
            "db:",
            ":1",
            "db:65536",
            "redis://db",
            "rediss://db:1",
            "me:secret@db:1",
        ] {
            assert_eq!(parse(text), None, "{text}");
        }
    }

    #[test]
    fn a_malformed_reply_is_an_error() {
        let read = |text: &str| Reply::read(&mut text.as_bytes(), 0).ok();
        let items = vec![
            Reply::Integer(-3),
            Reply::Text("a\r\n".into()),
            Reply::Nothing,
        ];
        assert_eq!(
            read("*3\r\n:-3\r\n$3\r\na\r\n\r\n$-1\r\n"),
            Some(Reply::List(items))
        );
        let deep = "*1\r\n".repeat(100_000);
        for text in [
            "",
            "é\r\n",
            ":1",
            "$5\r\nab",
            "$99999999999\r\n",
            "*99999999999\r\n",
            &deep,
        ] {
            assert_eq!(read(text), None);
        }
    }
}
