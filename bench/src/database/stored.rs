//! A copy of the graph in the database, under a key of its own.

use std::hash::{BuildHasher, RandomState};
use std::sync::Arc;
use std::time::Duration;

use pathsim_graph::{Graph, Vertex};

use super::Peer;
use super::connection::{Connection, Reply};
use super::limits::Limits;
use pathsim_backends::{Error, Progress};

/// Vertices or arcs in one `GRAPH.BULK` command.
const BULK_LEN: usize = 1 << 20;
/// The key outlives the last sign of life by this long, and by two time-outs.
const GRACE: Duration = Duration::from_secs(3600);
/// The tag of a 64-bit integer in the bulk format.
const INTEGER: u8 = 4;

pub(super) struct Stored<'a> {
    peer: &'a Peer,
    key: String,
    limits: Limits,
    /// Whether a command that could make the key has been sent.
    begun: bool,
}

impl<'a> Stored<'a> {
    /// Picks a key that the database does not have.
    pub fn new(peer: &'a Peer, connection: &mut Connection) -> Result<Self, Error> {
        let key = format!(
            "pathsim-bench-{:016x}",
            RandomState::new().hash_one(std::process::id())
        );
        match connection.call(&["EXISTS", &key])? {
            Reply::Integer(0) => Ok(Self {
                peer,
                key,
                limits: Limits::of(connection),
                begun: false,
            }),
            _ => Err(connection.fault(format!("already has the key {key}"))),
        }
    }

    /// Node ids are given out in order, so each equals its vertex. An undirected edge is two arcs.
    pub fn load(
        &mut self,
        connection: &mut Connection,
        graph: &Graph,
        progress: &dyn Progress,
    ) -> Result<(), Error> {
        let arcs = graph.outgoing();
        progress.begin(
            "loading the database",
            (graph.vertex_count() + arcs.arc_count()) as u64,
        );
        let nodes = graph
            .vertices()
            .map(|vertex| [&[INTEGER][..], &u64::from(vertex).to_le_bytes()].concat());
        // A record needs a property, or it would have no length.
        self.send(connection, b"V\0\x01\0\0\0vertex\0", true, nodes, progress)?;
        let pairs = graph
            .vertices()
            .flat_map(|from| arcs.neighbors(from).iter().map(move |&to| (from, to)));
        let relations =
            pairs.map(|(from, to)| (u128::from(to) << 64 | u128::from(from)).to_le_bytes());
        self.send(connection, b"E\0\0\0\0\0", false, relations, progress)
    }

    /// Sends `records` after a `header`: a name, a count of properties, and their names.
    fn send(
        &mut self,
        connection: &mut Connection,
        header: &[u8],
        are_nodes: bool,
        records: impl Iterator<Item = impl AsRef<[u8]>>,
        progress: &dyn Progress,
    ) -> Result<(), Error> {
        let mut records = records.peekable();
        while records.peek().is_some() {
            let (mut blob, mut count) = (header.to_vec(), 0);
            for record in records.by_ref().take(BULK_LEN) {
                blob.extend_from_slice(record.as_ref());
                count += 1;
            }
            let count_text = count.to_string();
            let counts = if are_nodes {
                [&count_text, "0", "1", "0"]
            } else {
                ["0", &count_text, "0", "1"]
            };
            let begin = (!std::mem::replace(&mut self.begun, true)).then_some("BEGIN");
            let words = ["GRAPH.BULK", &self.key]
                .into_iter()
                .chain(begin)
                .chain(counts);
            connection.call(
                &words
                    .map(str::as_bytes)
                    .chain([&blob[..]])
                    .collect::<Vec<_>>(),
            )?;
            self.keep_alive(connection)?;
            progress.advance(count);
        }
        Ok(())
    }

    /// Puts off the key's expiry, which removes it if this process is killed.
    pub fn keep_alive(&self, connection: &mut Connection) -> Result<(), Error> {
        let seconds = (GRACE + 2 * self.peer.timeout).as_secs().to_string();
        connection.call(&["EXPIRE", &self.key, &seconds]).map(drop)
    }

    /// Runs `algo.BFS` to any depth, and returns the vertices reached, `source` included.
    pub fn search(&self, connection: &mut Connection, source: Vertex) -> Result<usize, Error> {
        let query = format!(
            "CYPHER source={source} MATCH (s) WHERE id(s) = $source \
             CALL algo.BFS(s, -1, 'E') YIELD nodes RETURN size(nodes)"
        );
        let reply = self.limits.query(connection, &self.key, &query)?;
        match reply.items() {
            [_, Reply::List(rows), _] if rows.is_empty() => Ok(1),
            [_, Reply::List(rows), _] if let [Reply::Integer(others @ 0..)] = rows[0].items() => {
                Ok(*others as usize + 1)
            }
            _ => Err(connection.fault("answered algo.BFS with something other than a count")),
        }
    }

    /// Deletes the key, over a connection that no interruption has cut short.
    pub fn remove(self) -> Result<(), Error> {
        if !self.begun {
            return Ok(());
        }
        let removed = self
            .peer
            .connect(Arc::default())
            .and_then(|mut connection| {
                if connection.call(&["EXISTS", &self.key])? != Reply::Integer(0) {
                    connection.call(&["GRAPH.DELETE", &self.key])?;
                }
                Ok(())
            });
        removed.map_err(|error| {
            Error::Failed(format!(
                "the key {} may be left until it expires: {error}",
                self.key
            ))
        })
    }
}
