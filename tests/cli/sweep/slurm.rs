//! The job array, on a real Slurm of one node that listens only on loopback.

use std::fs;
use std::net::{TcpListener, ToSocketAddrs};
use std::os::unix::fs::PermissionsExt;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use tempfile::TempDir;

use super::{SMALL, TWO_KEYS};
use crate::outside::installed;
use crate::sandbox::{Finished, Sandbox};

struct Slurm {
    folder: TempDir,
    daemons: Vec<Child>,
}

fn output_of(program: &str, flag: &str) -> String {
    Finished::from(Command::new(program).arg(flag))
        .stdout
        .trim()
        .into()
}

impl Slurm {
    fn start() -> Self {
        // The daemons listen on the address of this computer's name.
        let name = output_of("uname", "-n");
        let mut addresses = (name.as_str(), 0).to_socket_addrs().unwrap();
        assert!(
            addresses.all(|address| address.ip().is_loopback()),
            "map {name} to loopback in /etc/hosts"
        );
        let mut slurm = Self {
            folder: TempDir::new().unwrap(),
            daemons: Vec::new(),
        };
        let root = slurm.folder.path().to_owned();
        let (home, user) = (root.display(), output_of("id", "-un"));
        let listeners = [(); 2].map(|()| TcpListener::bind("127.0.0.1:0").unwrap());
        let [controller, node] = listeners.map(|listener| listener.local_addr().unwrap().port());
        let configuration = format!(
            "ClusterName=test
            SlurmctldHost=localhost(127.0.0.1)
            SlurmctldPort={controller}
            SlurmdPort={node}
            CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
            SlurmUser={user}
            SlurmdUser={user}
            AuthInfo=socket={home}/munge.socket
            StateSaveLocation={home}/state
            SlurmdSpoolDir={home}/spool
            SlurmctldPidFile={home}/slurmctld.pid
            SlurmdPidFile={home}/slurmd.pid
            ProctrackType=proctrack/linuxproc
            TaskPlugin=task/none
            MpiDefault=none
            SelectType=select/cons_tres
            SelectTypeParameters=CR_CPU
            SchedulerParameters=batch_sched_delay=0,sched_interval=1
            SlurmdParameters=config_overrides
            ReturnToService=2
            NodeName=localhost NodeAddr=127.0.0.1 CPUs=3
            PartitionName=all Nodes=localhost Default=YES State=UP\n"
        );
        fs::write(root.join("slurm.conf"), configuration).unwrap();
        fs::write(
            root.join("munge.key"),
            format!("a key for this one test only: {home}"),
        )
        .unwrap();
        fs::set_permissions(root.join("munge.key"), fs::Permissions::from_mode(0o600)).unwrap();
        let files = ["socket", "key", "pid", "seed"].map(|kind| match kind {
            "socket" => format!("--socket={home}/munge.socket"),
            _ => format!("--{kind}-file={home}/munge.{kind}"),
        });
        slurm.spawn(
            "munged",
            &format!("--foreground --force {}", files.join(" ")),
        );
        slurm.wait_until("munged listens", |_| root.join("munge.socket").exists());
        slurm.spawn("slurmctld", "-D");
        slurm.spawn("slurmd", "-D -N localhost");
        slurm.wait_until("the node is idle", |slurm| {
            slurm.says("sinfo", "-h -o %T") == "idle"
        });
        slurm
    }

    fn command(&self, program: &str, flags: &str) -> Command {
        let mut command = Command::new(program);
        command
            .args(flags.split_whitespace())
            .current_dir(self.folder.path())
            .stdin(Stdio::null());
        command.env("SLURM_CONF", self.folder.path().join("slurm.conf"));
        command.env("PATHSIM_CACHE", self.folder.path().join("cache"));
        command
    }

    fn says(&self, program: &str, flags: &str) -> String {
        Finished::from(&mut self.command(program, flags))
            .stdout
            .trim()
            .into()
    }

    fn spawn(&mut self, daemon: &str, flags: &str) {
        let log = fs::File::create(self.folder.path().join(format!("{daemon}.log"))).unwrap();
        let child = self
            .command(daemon, flags)
            .stdout(log.try_clone().unwrap())
            .stderr(log)
            .spawn();
        self.daemons.push(child.unwrap());
    }

    fn wait_until(&self, what: &str, is_so: impl Fn(&Self) -> bool) {
        let started = Instant::now();
        while !is_so(self) {
            assert!(
                started.elapsed() < Duration::from_secs(120),
                "gave up until {what}:\n{}",
                self.logs()
            );
            std::thread::sleep(Duration::from_millis(200));
        }
    }

    fn logs(&self) -> String {
        let paths = fs::read_dir(self.folder.path())
            .unwrap()
            .map(|entry| entry.unwrap().path());
        let logs = paths.filter(|path| path.extension().is_some_and(|ending| ending == "log"));
        logs.map(|path| fs::read_to_string(path).unwrap()).collect()
    }

    fn run(&self, flags: &str, script: &std::path::Path) {
        let submitted = Finished::from(self.command("sbatch", flags).arg(script));
        assert_eq!(submitted.status, Some(0), "{}", submitted.stderr);
        self.wait_until("the queue is empty", |slurm| {
            slurm.says("squeue", "-h").is_empty()
        });
    }
}

impl Drop for Slurm {
    fn drop(&mut self) {
        for daemon in self.daemons.iter_mut().rev() {
            let _ = daemon.kill().and_then(|()| daemon.wait());
        }
    }
}

#[test]
fn a_job_array_gives_the_results_of_one_computer() {
    if !installed(&["munged", "slurmctld", "slurmd", "sbatch"]) {
        return;
    }
    let sandbox = Sandbox::new();
    sandbox.ok(&format!("{SMALL} {TWO_KEYS} --out whole"));
    let folder = "it's $(touch ran) `touch ran` %j\n#SBATCH --array=9";
    let with_folder = |line: &str| Finished::from(sandbox.command(line).arg(folder));
    assert_eq!(
        with_folder(&format!("{SMALL} {TWO_KEYS} --slurm 3 --out")).status,
        Some(0)
    );
    let (slurm, script) = (Slurm::start(), sandbox.path(folder).join("sweep.sbatch"));

    slurm.run("--array=1,3", &script);
    let refused = with_folder("sweep --merge");
    assert_eq!(refused.status, Some(2));
    assert!(
        refused
            .stderr
            .contains("4 of the 12 points are missing, from shard 2/3"),
        "{}{}",
        refused.stderr,
        slurm.logs()
    );

    slurm.run("", &script);
    assert_eq!(
        with_folder("sweep --merge").status,
        Some(0),
        "{}",
        slurm.logs()
    );
    assert_eq!(
        sandbox.read(&format!("{folder}/results.csv")),
        sandbox.read("whole/results.csv")
    );
    assert!(!slurm.folder.path().join("ran").exists());
}

#[test]
fn a_large_array_fits_slurms_defaults_and_takes_an_exclusive_nodes_cores() {
    if !installed(&["munged", "slurmctld", "slurmd", "sbatch"]) {
        return;
    }
    let sandbox = Sandbox::new();
    sandbox.ok(&format!(
        "{SMALL} --vary core.clock_mhz=100..1099 --slurm 2000 --out big"
    ));
    // The script runs a stand-in for the program, which only says how it was called.
    let script = sandbox
        .read("big/sweep.sbatch")
        .replace("exec ", "exec echo ");
    sandbox.write("echo.sbatch", script);
    let (slurm, script) = (Slurm::start(), sandbox.path("echo.sbatch"));
    slurm.run("--test-only", &script);
    slurm.run("--exclusive --array=1000", &script);
    assert!(
        slurm.logs().contains("--shard 1000/1000 --jobs 3"),
        "{}",
        slurm.logs()
    );
}

#[test]
fn a_shard_reads_only_its_own_points_until_it_ends_the_sweep() {
    let sandbox = Sandbox::new();
    let shard = |number| sandbox.run(&format!("{SMALL} {TWO_KEYS} --shard {number}/3 --out s"));
    let (first, second) = (shard(1), shard(2));
    assert_eq!(second.stdout.lines().count(), first.stdout.lines().count());
    assert!(
        second
            .stderr
            .contains("4 of the 12 points are missing, from shard 3/3"),
        "{second:?}"
    );
    shard(3);
    assert_eq!(sandbox.read("s/results.csv").lines().count(), 13);
}
