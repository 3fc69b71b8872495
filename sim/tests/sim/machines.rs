//! Presets, machine files and overrides.

use pathsim_sim::{KEYS, MachineSpec, PRESETS};

fn from_file(text: impl AsRef<[u8]>) -> Result<MachineSpec, String> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("mine.toml");
    std::fs::write(&path, text).unwrap();
    MachineSpec::resolve(path).map_err(|error| error.to_string())
}

#[test]
fn every_preset_has_sources_and_reads_back_from_its_own_file() {
    for name in PRESETS {
        let preset = MachineSpec::resolve(name).unwrap();
        let copy = from_file(preset.to_toml()).unwrap();
        for key in KEYS {
            assert!(!preset.source(key.name).is_empty(), "{name} {}", key.name);
            assert_eq!(copy.get(key.name), preset.get(key.name));
        }
    }
}

#[test]
fn a_file_extends_a_preset_however_it_was_saved() {
    let text =
        "extends = \"chick\"\r\n[Core]\r\nclock_mhz = 300\r\n[degraded]\r\nnodes = [0, 2]\r\n";
    let utf16: Vec<u8> = "\u{feff}"
        .encode_utf16()
        .chain(text.encode_utf16())
        .flat_map(u16::to_le_bytes)
        .collect();
    for bytes in [text.into(), utf16] {
        let machine = from_file(bytes).unwrap();
        assert_eq!(
            (
                machine.name.as_str(),
                machine.clock_mhz,
                machine.node_nodelets
            ),
            ("mine", 300.0, 8)
        );
        assert!(machine.degraded_nodes.contains(2) && !machine.degraded_nodes.contains(1));
    }
}

#[test]
fn a_bad_file_is_refused_with_its_line_and_cause() {
    for (text, cause) in [
        (
            "nodes = 4\n[core]\nclock_mhz = 0",
            "line 3: `core.clock_mhz` cannot be `0`",
        ),
        (
            "[core]\nclok_mhz = 5",
            "line 2: unknown machine key `core.clok_mhz`; did you mean `core.clock_mhz`?",
        ),
        ("nodes = 2.5", "whole number"),
        ("nodes = true", "line 1"),
        ("nodes = ", "line 1"),
        ("format_version = 2", "newer pathsim"),
        ("extends = \"pathfindr\"", "line 1: no preset or file"),
        ("extends = \"mine.toml\"", "extends itself"),
        ("node.memory_gib = 8", "context_reservation_gib"),
    ] {
        let error = from_file(text).unwrap_err();
        assert!(
            error.contains(cause) && error.contains("mine.toml"),
            "{error}"
        );
    }
}

#[test]
fn a_setting_that_can_have_no_effect_is_pointed_out() {
    let mut machine = MachineSpec::resolve("crnch").unwrap();
    machine.set("nodes", "8").unwrap();
    assert!(machine.notices().is_empty());
    machine.set("degraded.links", "8").unwrap();
    machine.set("memory.read_share", "0.7").unwrap();
    assert_eq!(machine.notices().len(), 2);
}

const UNSURE: &str = "name = 'm'\nensemble = 'none'\nmemory.latency_ns = { value = 130, range = [80, 250] }\n\
    thread.remotes_in_flight = { value = 8, range = [2, 32] }\n";

fn latencies(machine: &MachineSpec) -> Vec<f64> {
    machine
        .members(16)
        .iter()
        .map(|member| member.memory_latency_ns)
        .collect()
}

#[test]
fn members_cover_a_range_evenly_and_follow_a_factor_but_not_a_pin() {
    let mut machine = from_file(UNSURE).unwrap();
    let drawn = latencies(&machine);
    let slice = |value: &f64| (16.0 * (value / 80.0).ln() / (250.0_f64 / 80.0).ln()) as usize;
    assert_eq!(
        std::collections::BTreeSet::from_iter(drawn.iter().map(slice)).len(),
        16
    );
    machine.set_ensemble(&machine.members(16), 0.04);
    let fitted = latencies(&machine);
    assert_eq!(machine.members(99).len(), 16);
    machine.set("memory.latency_ns", "0.5x").unwrap();
    assert_eq!(
        (
            machine.memory_latency_ns,
            machine.range("memory.latency_ns")
        ),
        (65.0, Some([40.0, 125.0]))
    );
    assert_eq!(
        latencies(&machine),
        Vec::from_iter(fitted.iter().map(|value| value / 2.0))
    );
    let mut assigned = machine.clone();
    assigned.memory_latency_ns = 90.0;
    machine.set("memory.latency_ns", "90").unwrap();
    assert_eq!([latencies(&machine), latencies(&assigned)], [[90.0; 16]; 2]);
    machine.set("thread.remotes_in_flight", "8").unwrap();
    assert!(machine.members(16).is_empty());
}

#[test]
fn a_written_machine_keeps_its_ensemble_and_an_edit_pins() {
    let mut machine = from_file(UNSURE).unwrap();
    machine.set_ensemble(&machine.draw(16, 7), 0.04);
    let again = from_file(machine.to_toml()).unwrap();
    assert_eq!(
        (latencies(&again), again.scatter()),
        (latencies(&machine), 0.04)
    );
    let edited = from_file(
        machine
            .to_toml()
            .replace("latency_ns = 130 ", "latency_ns = 60 "),
    )
    .unwrap();
    assert_eq!(latencies(&edited), [60.0; 16]);
}

#[test]
fn a_bad_range_or_factor_names_its_key() {
    for (line, cause) in [
        (
            "memory.latency_ns = { value = 130, range = [250, 80] }",
            "reversed",
        ),
        (
            "memory.latency_ns = { value = 30, range = [80, 250] }",
            "excludes",
        ),
        (
            "memory.latency_ns = { value = 130, range = [-1, 250] }",
            "within",
        ),
        (
            "memory.latency_ns = { value = 130, range = [80, nan] }",
            "two numbers",
        ),
        (
            "memory.latency_ns = { value = 130, rnage = [80, 250] }",
            "`range`",
        ),
        ("memory.latency_ns = '-2x'", "that makes"),
        (
            "memory.priority = { value = 'weighted', range = [1, 2] }",
            "only a number",
        ),
        ("memory.priority = '2x'", "only a number"),
    ] {
        let error = from_file(line).unwrap_err().to_string();
        let key = line.split(' ').next().unwrap();
        assert!(
            ["line 1", key, cause]
                .iter()
                .all(|part| error.contains(part)),
            "{error}"
        );
    }
}
