//! Text that changes whenever a kernel's code does, so that no cached profile is ever stale.

use std::hash::{BuildHasher, RandomState};
use std::path::PathBuf;
use std::sync::OnceLock;

use xxhash_rust::xxh3::xxh3_64;

/// Each kernel's and schedule's module, with the hash that `build.rs` took of its source.
const UNITS: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/units.rs"));

/// The fingerprint of the code behind `T`: of its source if it is ours, and otherwise of the whole
/// binary, since nothing else knows what other code it calls.
pub(crate) fn of<T: ?Sized>() -> &'static str {
    of_type(std::any::type_name::<T>())
}

fn of_type(name: &str) -> &'static str {
    static BINARY: OnceLock<String> = OnceLock::new();
    let path = name.strip_prefix("pathsim_kernels::").unwrap_or_default();
    match UNITS.iter().find(|(unit, _)| path.starts_with(unit)) {
        Some((_, hash)) => hash,
        None => BINARY.get_or_init(|| {
            // A binary that cannot be read gets a key that no later run will have.
            let bytes = binary().and_then(|path| std::fs::read(path).ok());
            let hash = bytes.map_or_else(|| RandomState::new().hash_one(0), |all| xxh3_64(&all));
            format!("{hash:016x}")
        }),
    }
}

/// The program or shared library that holds this code. Linux marks the name of one that has been
/// rebuilt since it started, so the newer file is never taken for it.
fn binary() -> Option<PathBuf> {
    let Ok(mappings) = std::fs::read_to_string("/proc/self/maps") else {
        return std::env::current_exe().ok();
    };
    let here = binary as *const () as usize;
    mappings.lines().find_map(|line| {
        let (start, end) = line.split_once(' ')?.0.split_once('-')?;
        let [start, end] = [start, end].map(|address| usize::from_str_radix(address, 16).ok());
        let path = &line[line.find('/')?..];
        (start?..end?).contains(&here).then(|| path.into())
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::algorithms::{bfs::Bfs, cc::ShiloachVishkin};

    #[test]
    fn our_kernels_go_by_their_source_and_others_by_the_binary() {
        let whole = std::fs::read(std::env::current_exe().unwrap()).unwrap();
        assert_eq!(of::<String>(), format!("{:016x}", xxh3_64(&whole)));
        assert_ne!(of::<Bfs>(), of::<String>());
        assert_ne!(of::<ShiloachVishkin>(), of::<String>());
        assert_ne!(of::<Bfs>(), of::<ShiloachVishkin>());
    }
}
