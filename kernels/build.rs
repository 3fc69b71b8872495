//! Hashes the source of each kernel and schedule, for the keys of cached profiles.
//!
//! A *unit* is a file of `src/algorithms`, or any other folder of `src` but `machine`. Its hash
//! covers itself, the units that it names, and every file outside the units that is not listed as
//! [`NEUTRAL`]. Comments and indentation do not count.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::{env, fs, io};

/// Files that only name, describe or check kernels, and so cannot change what one does.
const NEUTRAL: &[&str] = &[
    "algorithm.rs",
    "algorithms/mod.rs",
    "batch.rs",
    "error.rs",
    "fingerprint.rs",
    "lib.rs",
    "names.rs",
    "options.rs",
    "panics.rs",
    "program.rs",
    "query.rs",
    "registry",
    "schedule.rs",
    "verify.rs",
];

fn files(folder: &Path, found: &mut Vec<PathBuf>) -> io::Result<()> {
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        if path.is_dir() {
            files(&path, found)?;
        } else if path.extension().is_some_and(|ending| ending == "rs") {
            found.push(path);
        }
    }
    Ok(())
}

/// The module path of the unit that holds `file`, or an empty one for a shared file.
fn unit_of(file: &Path) -> String {
    let file = file.with_extension("");
    let parts: Vec<_> = file.iter().map(|part| part.to_string_lossy()).collect();
    match &parts[..] {
        [folder, name, ..] if folder == "algorithms" => format!("{folder}::{name}"),
        [folder, _, ..] if folder != "machine" => folder.to_string(),
        _ => String::new(),
    }
}

/// FNV-1a, which is the same in every version of the compiler.
fn hash(state: u64, text: &str) -> u64 {
    let step = |state: u64, byte| (state ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
    text.bytes().fold(state, step)
}

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed=src");
    let mut paths = Vec::new();
    files(Path::new("src"), &mut paths)?;
    paths.sort();
    let mut units: BTreeMap<String, String> = BTreeMap::new();
    for path in &paths {
        let file = path.strip_prefix("src").map_err(io::Error::other)?;
        if !NEUTRAL.iter().any(|neutral| file.starts_with(neutral)) {
            let text = fs::read_to_string(path)?;
            let lines = text.lines().map(str::trim);
            let code = lines.filter(|line| !line.starts_with("//"));
            units.entry(unit_of(file)).or_default().extend(code);
        }
    }
    let mut table = String::new();
    for unit in units.keys().filter(|unit| !unit.is_empty()) {
        let (mut used, mut waiting) = (BTreeSet::new(), vec!["", unit]);
        while let Some(next) = waiting.pop() {
            if used.insert(next) {
                let is_named = |other: &&str| {
                    let name = other.rsplit("::").next().unwrap_or(other);
                    let code = &units[next];
                    code.contains(&format!("{name}::")) || code.contains(&format!("{name} as "))
                };
                waiting.extend(units.keys().map(String::as_str).filter(is_named));
            }
        }
        let texts = used.iter().map(|&used| units[used].as_str());
        let hash = texts.fold(0xcbf2_9ce4_8422_2325, hash);
        table += &format!("(\"{unit}::\", \"{hash:016x}\"),");
    }
    let out = PathBuf::from(env::var_os("OUT_DIR").unwrap_or_default());
    fs::write(out.join("units.rs"), format!("&[{table}]"))
}
