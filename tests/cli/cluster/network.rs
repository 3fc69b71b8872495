//! Two hosts, each a network namespace of this test's own, with one cable between them and no other.

use std::process::{Child, Command, Stdio};

use super::{ENDLESS, MIX, assert_fails_with, is_connected, wait_until};
use crate::outside::{installed, skip};
use crate::sandbox::{Finished, Sandbox};

/// A process that does nothing but keep its namespaces, which go when it does.
struct Host(Child);

impl Host {
    /// As on Debian, its `/etc/hosts` gives its own name a loopback address.
    fn start(sandbox: &Sandbox, index: usize) -> Self {
        let (names, other) = (format!("names{index}"), 1 - index);
        sandbox.write(
            &names,
            format!("127.0.0.1 localhost\n127.0.1.1 node{index}\n192.0.2.1{other} node{other}\n"),
        );
        let script = format!("mount --bind {names} /etc/hosts && touch ready{index} && exec cat");
        let mut command = Command::new("unshare");
        command
            .args(["--net", "--mount", "sh", "-c", &script])
            .current_dir(sandbox.path(""));
        let host = Self(command.stdin(Stdio::piped()).spawn().unwrap());
        wait_until(|| sandbox.path(&format!("ready{index}")).exists());
        host
    }

    fn command(&self) -> Command {
        let mut command = Command::new("nsenter");
        command.args([
            "--net",
            "--mount",
            "--wd",
            "--target",
            &self.0.id().to_string(),
        ]);
        command
    }

    fn ip(&self, words: &str) {
        let finished = Finished::from(self.command().arg("ip").args(words.split(' ')));
        assert_eq!(finished.status, Some(0), "ip {words}: {}", finished.stderr);
    }

    fn pathsim(&self, line: &str) -> Child {
        let mut command = self.command();
        command
            .arg(env!("CARGO_BIN_EXE_pathsim"))
            .args(line.split(' '));
        command
            .env("PATHSIM_CACHE", "cache")
            .env("PATHSIM_PEER_TIMEOUT", "4");
        command
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap()
    }
}

impl Drop for Host {
    fn drop(&mut self) {
        let _ = self.0.kill().and_then(|()| self.0.wait());
    }
}

fn two_hosts(sandbox: &Sandbox) -> Option<[Host; 2]> {
    if !installed(&["ip", "unshare", "nsenter"]) {
        return None;
    }
    if Finished::from(Command::new("unshare").args(["--net", "--mount", "true"])).status != Some(0)
    {
        skip("making network namespaces needs root");
        return None;
    }
    let hosts = [0, 1].map(|index| Host::start(sandbox, index));
    hosts[0].ip(&format!(
        "link add cable type veth peer name cable netns {}",
        hosts[1].0.id()
    ));
    for (index, host) in hosts.iter().enumerate() {
        host.ip(&format!("address add 192.0.2.1{index}/24 dev cable"));
        host.ip("link set cable up");
        host.ip("link set lo up");
    }
    sandbox.write("hosts", "node0\nnode1\n");
    Some(hosts)
}

/// Both processes of a run that does not end by itself, once they are at work.
fn endless(hosts: &[Host; 2]) -> [Child; 2] {
    let start = |index: usize| {
        hosts[index].pathsim(&format!(
            "{ENDLESS} --hostfile hosts --process-index {index}"
        ))
    };
    let children = [0, 1].map(start);
    wait_until(|| children.iter().all(|child| is_connected(child.id())));
    children
}

#[test]
fn two_hosts_answer_as_one_does() {
    let sandbox = Sandbox::new();
    let Some(hosts) = two_hosts(&sandbox) else {
        return;
    };
    sandbox.write("any", "0.0.0.0\nnode1\n");
    for hostfiles in [["hosts", "hosts"], ["any", "hosts"]] {
        let children = [0, 1].map(|index| {
            let place = format!("--hostfile {} --process-index {index}", hostfiles[index]);
            hosts[index].pathsim(&format!(
                "--scale 9 {MIX} --backend cluster,host {place} --json"
            ))
        });
        let [first, second] = children.map(|child| child.wait_with_output().unwrap());
        assert!(
            first.status.success() && second.status.success(),
            "{first:?} {second:?}"
        );
        let results: serde_json::Value = serde_json::from_slice(&first.stdout).unwrap();
        assert_eq!(results["runs"][0]["processes"], 2);
        assert_eq!(results["agreement"]["on_every_backend"], 6);
    }
}

#[test]
fn a_cut_link_ends_the_run_on_both_hosts() {
    let sandbox = Sandbox::new();
    let Some(hosts) = two_hosts(&sandbox) else {
        return;
    };
    let [first, second] = endless(&hosts);
    hosts[1].ip("link set cable down");
    assert_fails_with(first, &["process 1 (node1:7440)", "not been heard"]);
    assert_fails_with(second, &["process 0 (node0:7440)"]);
    assert!(!sandbox.path("out/results.json").exists());
}

#[test]
fn a_stopped_peer_is_named_and_ends_when_it_wakes() {
    let sandbox = Sandbox::new();
    let Some(hosts) = two_hosts(&sandbox) else {
        return;
    };
    let [first, second] = endless(&hosts);
    let signal = |name: &str| {
        let kill = format!("kill -{name} {}", second.id());
        assert!(
            Command::new("sh")
                .args(["-c", &kill])
                .status()
                .unwrap()
                .success()
        );
    };
    signal("STOP");
    assert_fails_with(first, &["process 1 (node1:7440)", "not been heard"]);
    signal("CONT");
    assert_fails_with(second, &["process"]);
    assert!(!sandbox.path("out/results.json").exists());
}
