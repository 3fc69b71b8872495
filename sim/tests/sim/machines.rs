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
