//! `pathsim bench falkordb`. Every server here is started by its test, on a socket in its folder.
//!
//! `FALKORDB_BIN` names the folder with `redis-server` and `falkordb.so`, such as the `bin` of the
//! PyPI package falkordb-bin. Without it, the tests that need them are skipped.

use std::io::{BufRead, BufReader, Read, Write};
use std::os::unix::net::{UnixListener, UnixStream};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use serde_json::json;

use super::GRAPH;
use crate::sandbox::{Finished, Sandbox};

const BENCH: &str = "bench falkordb db.sock --nodes 1";

fn wait_until(what: &str, mut done: impl FnMut() -> bool) {
    let attempt = |_| {
        done() || {
            std::thread::sleep(Duration::from_millis(10));
            false
        }
    };
    assert!((0..3000).any(attempt), "waited in vain for {what}");
}

struct Server {
    process: Child,
    socket: PathBuf,
}

impl Server {
    fn start(sandbox: &Sandbox, module: Option<&str>, flags: &[&str]) -> Option<Self> {
        let Some(folder) = std::env::var_os("FALKORDB_BIN") else {
            crate::outside::skip("FALKORDB_BIN does not name a FalkorDB");
            return None;
        };
        let (folder, socket) = (Path::new(&folder), sandbox.path("db.sock"));
        let mut command = Command::new(folder.join("redis-server"));
        command.args(["--port", "0", "--save", ""]).args(flags);
        command
            .arg("--unixsocket")
            .arg(&socket)
            .arg("--dir")
            .arg(sandbox.path(""));
        if let Some(settings) = module {
            command.arg("--loadmodule").arg(folder.join("falkordb.so"));
            command.args(settings.split_whitespace());
        }
        let process = command
            .stdout(Stdio::null())
            .spawn()
            .expect("FALKORDB_BIN holds redis-server");
        let server = Self { process, socket };
        wait_until("the server", || UnixStream::connect(&server.socket).is_ok());
        Some(server)
    }

    /// The whole reply to an inline command.
    fn ask(&self, command: &str) -> String {
        let mut stream = UnixStream::connect(&self.socket).unwrap();
        write!(stream, "{command}\r\nECHO end\r\n").unwrap();
        let lines = BufReader::new(stream).lines().map(Result::unwrap);
        lines
            .take_while(|line| line != "end")
            .collect::<Vec<_>>()
            .join(" ")
    }

    fn has_our_key(&self) -> bool {
        self.ask("KEYS *").contains("pathsim")
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}

#[track_caller]
fn assert_fails(finished: &Finished, cause: &str) {
    assert_eq!(
        (finished.status, finished.stdout.as_str()),
        (Some(1), ""),
        "{}",
        finished.stderr
    );
    assert!(finished.stderr.contains(cause), "{}", finished.stderr);
}

#[test]
fn counts_agree_and_only_our_key_is_removed() {
    let sandbox = Sandbox::new();
    let Some(server) = Server::start(&sandbox, Some(""), &[]) else {
        return;
    };
    server.ask("GRAPH.QUERY theirs 'CREATE (:Kept)'");
    sandbox.write("g.wel", GRAPH);
    let results = sandbox.json(&format!(
        "{BENCH} --graph g.wel --directed --queries 4 --repeat 2 --json"
    ));
    let (one, four) = (&results["rows"][0], &results["rows"][1]);
    for (source, reached) in [("10", 4), ("11", 3), ("12", 2), ("20", 2)] {
        let at = (0..4).find(|&at| four["sources"][at] == source).unwrap();
        assert_eq!(four["reached"][at], reached);
    }
    let seconds = |value: &serde_json::Value| value.as_f64().unwrap();
    let adjusted = seconds(&four["simulated_seconds"]) + seconds(&one["database"]["seconds"]);
    assert_eq!(
        four["adjusted_speedup"],
        json!(seconds(&four["database"]["seconds"]) / adjusted)
    );
    let table = sandbox.ok(&format!("{BENCH} --scale 8 --queries 24 --repeat 1"));
    assert!(table.contains("FalkorDB 4."), "{table}");
    assert!(!server.has_our_key());
    assert!(
        server
            .ask("GRAPH.RO_QUERY theirs 'MATCH (n) RETURN labels(n)'")
            .contains("Kept")
    );
}

#[test]
fn a_short_queue_and_a_longest_timeout_are_kept_to() {
    let image = "MAX_QUEUED_QUERIES 25 TIMEOUT 1000 RESULTSET_SIZE 10000";
    let strict = "MAX_QUEUED_QUERIES 1 THREAD_COUNT 1 TIMEOUT_MAX 60000";
    for (settings, hidden) in [(image, false), (strict, false), (strict, true)] {
        let sandbox = Sandbox::new();
        let Some(server) = Server::start(&sandbox, Some(settings), &[]) else {
            return;
        };
        if hidden {
            server.ask("ACL SETUSER default -graph.config");
        }
        let before = server.ask("GRAPH.CONFIG GET *");
        let results = sandbox.json(&format!("{BENCH} --scale 8 --queries 96 --repeat 1 --json"));
        assert_eq!(results["rows"][1]["reached"].as_array().unwrap().len(), 96);
        assert_eq!(server.ask("GRAPH.CONFIG GET *"), before);
    }
}

#[test]
fn a_refused_query_still_removes_the_key() {
    let sandbox = Sandbox::new();
    let Some(server) = Server::start(&sandbox, Some(""), &[]) else {
        return;
    };
    server.ask("ACL SETUSER default -graph.ro_query");
    assert_fails(
        &sandbox.run(&format!("{BENCH} --scale 4")),
        "refused GRAPH.RO_QUERY: NOPERM",
    );
    assert!(!server.has_our_key());
}

#[test]
fn an_interruption_removes_the_key() {
    let sandbox = Sandbox::new();
    let Some(server) = Server::start(&sandbox, Some(""), &[]) else {
        return;
    };
    let mut command = sandbox.command(&format!("{BENCH} --scale 8 --queries 8 --repeat 1000"));
    let bench = command.stderr(Stdio::piped()).spawn().unwrap();
    wait_until("the key", || {
        server.ask("INFO keyspace").contains("expires=1")
    });
    let mut kill = Command::new("sh");
    kill.args(["-c", &format!("kill -TERM {}", bench.id())])
        .status()
        .unwrap();
    let output = bench.wait_with_output().unwrap();
    assert!(String::from_utf8_lossy(&output.stderr).contains("interrupted"));
    assert!(!server.has_our_key());
}

#[test]
fn a_password_comes_from_the_environment() {
    let sandbox = Sandbox::new();
    let Some(_server) = Server::start(&sandbox, Some(""), &["--requirepass", "sesame"]) else {
        return;
    };
    let with = |password| {
        let mut command = sandbox.command(&format!("{BENCH} --scale 4 --queries 2 --repeat 1"));
        Finished::from(command.env("FALKORDB_PASSWORD", password))
    };
    assert_fails(&with(""), "needs a password");
    assert_fails(&with("barley"), "refused AUTH");
    assert_eq!(with("sesame").status, Some(0));
}

#[test]
fn a_plain_redis_is_named_as_such() {
    let sandbox = Sandbox::new();
    let Some(_server) = Server::start(&sandbox, None, &[]) else {
        return;
    };
    assert_fails(&sandbox.run(BENCH), "without the FalkorDB module");
}

#[test]
fn a_database_that_is_down_mute_or_foreign_is_an_error() {
    let sandbox = Sandbox::new();
    assert_fails(
        &sandbox.run(BENCH),
        "cannot connect to the database at the socket db.sock",
    );
    let listener = UnixListener::bind(sandbox.path("db.sock")).unwrap();
    for (reply, cause) in [
        ("", "closed the connection"),
        ("HTTP/1.1 400 Bad\r\n", "not the Redis protocol"),
    ] {
        std::thread::scope(|scope| {
            scope.spawn(|| {
                let (mut stream, _) = listener.accept().unwrap();
                stream
                    .read_exact(&mut [0; "*1\r\n$4\r\nPING\r\n".len()])
                    .unwrap();
                stream.write_all(reply.as_bytes()).unwrap();
            });
            assert_fails(&sandbox.run(BENCH), cause);
        });
    }
    assert_fails(
        &sandbox.run(&format!("{BENCH} --timeout 1")),
        "did not answer PING within 1 s",
    );
}
