//! How much more memory Linux, the control group and the resource limits allow.
//!
//! `sysinfo`, which answers on other systems, knows no `ulimit` and counts a control group's cached
//! files as taken, so under Slurm it would refuse a graph once its file had been read.

use std::fs;
use std::path::Path;

use super::DEFAULT_BYTES;

pub(super) fn available_bytes() -> u64 {
    let system = field(&read("/proc/meminfo"), "MemAvailable:").map(|kib| kib << 10);
    let groups = control_group_room(Path::new("/sys/fs/cgroup"), &read("/proc/self/cgroup"));
    let (limits, status) = (read("/proc/self/limits"), read("/proc/self/status"));
    let room = |limit, used| {
        Some(field(&limits, limit)?.saturating_sub(field(&status, used).unwrap_or(0) << 10))
    };
    [
        groups,
        room("Max address space", "VmSize:"),
        room("Max data size", "VmData:"),
    ]
    .into_iter()
    .flatten()
    .fold(system.unwrap_or(DEFAULT_BYTES), u64::min)
}

/// The least room in any group of `membership`, the text of `/proc/self/cgroup`, or above it.
fn control_group_room(root: &Path, membership: &str) -> Option<u64> {
    let rooms = membership.lines().filter_map(|line| {
        let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
        let (root, limit, usage, prefix) = match controllers {
            "" => (root.to_owned(), "memory.max", "memory.current", ""),
            "memory" => (
                root.join("memory"),
                "memory.limit_in_bytes",
                "memory.usage_in_bytes",
                "total_",
            ),
            _ => return None,
        };
        let room = |group: &Path| {
            let folder = root.join(group);
            let limit = field(&read(folder.join(limit)), "")?;
            let usage = field(&read(folder.join(usage)), "").unwrap_or(0);
            // Cached files count as usage, but the kernel gives them up on demand.
            let stat = read(folder.join("memory.stat"));
            let cached = |kind| field(&stat, &format!("{prefix}{kind}_file ")).unwrap_or(0);
            let held = usage.saturating_sub(cached("active") + cached("inactive"));
            Some(limit.saturating_sub(held))
        };
        let group = Path::new(group.trim_start_matches('/'));
        group.ancestors().filter_map(room).min()
    });
    rooms.min()
}

fn read(path: impl AsRef<Path>) -> String {
    fs::read_to_string(path).unwrap_or_default()
}

/// The number after `name` at the start of a line; none for "max" or "unlimited".
fn field(text: &str, name: &str) -> Option<u64> {
    let rest = text.lines().find_map(|line| line.strip_prefix(name))?;
    rest.split_whitespace().next()?.parse().ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_parent_group_limits_its_children_and_cached_files_are_free() {
        let root = tempfile::tempdir().unwrap();
        fs::create_dir_all(root.path().join("jobs/mine")).unwrap();
        for (file, text) in [
            ("jobs/mine/memory.max", "max\n"),
            ("jobs/memory.max", "1000\n"),
            ("jobs/memory.current", "700\n"),
            ("jobs/memory.stat", "inactive_file 200\nactive_file 100\n"),
        ] {
            fs::write(root.path().join(file), text).unwrap();
        }
        assert_eq!(
            control_group_room(root.path(), "0::/jobs/mine\n"),
            Some(600)
        );
        assert_eq!(control_group_room(root.path(), "0::/other\n"), None);
    }
}
