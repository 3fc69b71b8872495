//! Energy, against sums worked by hand.

use pathsim_sim::{Better, Effect, Energy, KEYS, MachineSpec, Report};

/// One second with these counters.
fn second(counters: &[(&str, u64)]) -> Report {
    let mut report = Report::default();
    report.seconds = 1.0;
    report.counters = counters
        .iter()
        .map(|&(name, count)| (name.into(), count))
        .collect();
    report
}

fn idle_watts(machine: &MachineSpec) -> f64 {
    Energy::of(machine, &second(&[])).joules()
}

#[test]
fn each_event_costs_its_own_part_what_its_key_says() {
    let machine = MachineSpec::default();
    for (counter, part, joules) in [
        ("instructions", "cores", machine.instruction_nj),
        ("channel_bytes", "memory", machine.channel_pj_per_bit * 8e-3),
        ("migrations", "engines", machine.migration_nj),
        ("remotes", "engines", machine.remote_nj),
        ("fetches", "engines", 2.0 * machine.remote_nj),
        ("link_bytes", "network", machine.link_pj_per_bit * 8e-3),
    ] {
        for used in Energy::of(&machine, &second(&[(counter, 1_000_000_000)])).parts {
            let expected = if used.part == part { joules } else { 0.0 };
            assert!(
                (used.joules - used.idle_joules - expected).abs() < 1e-9,
                "{counter} {used:?}"
            );
        }
    }
}

#[test]
fn a_chassis_draws_half_a_kilowatt_to_two_from_idle_to_flat_out() {
    let machine = MachineSpec::default();
    let flat_out = second(&[
        ("instructions", 8 * 24 * 225_000_000),
        ("channel_bytes", 8 * 8 * 2_000_000_000),
        ("migrations", 8 * 10_000_000),
        ("remotes", 8 * 300_000_000),
        ("link_bytes", 8 * 6 * 2_500_000_000),
    ]);
    let busy = Energy::of(&machine, &flat_out).joules();
    assert!(500.0 < idle_watts(&machine) && busy < 2000.0, "{busy}");
}

#[test]
fn no_upgrade_of_the_hardware_is_free() {
    let mut machine = MachineSpec::default();
    machine.set("thread.remote_read", "fetch").unwrap();
    machine.set("memory.access_ns", "10").unwrap();
    // The rest are software, or sizes of packets, which are charged by the byte.
    let is_hardware = |name: &str| {
        ![
            "degraded.",
            "runtime.",
            "core.instructions",
            "thread.reserved",
        ]
        .iter()
        .any(|it| name.starts_with(it))
            && !name.ends_with("_bytes")
    };
    for key in KEYS
        .iter()
        .filter(|key| !matches!(key.effect, Effect::Energy | Effect::Micro))
    {
        let factor = match key.better {
            Better::Higher if is_hardware(key.name) => "2x",
            Better::Lower if is_hardware(key.name) => "0.5x",
            _ => continue,
        };
        let mut better = machine.clone();
        better.set(key.name, factor).unwrap();
        assert!(idle_watts(&better) > idle_watts(&machine), "{}", key.name);
    }
}

#[test]
fn the_asic_scales_each_members_engines_and_draws_less() {
    let [fpga, asic] =
        ["pathfinder", "pathfinder-asic"].map(|name| MachineSpec::resolve(name).unwrap());
    for (fpga, asic) in fpga.members(8).iter().zip(asic.members(8)) {
        assert!((fpga.migration_ns / asic.migration_ns - 3.5).abs() < 0.01);
        assert!((3.0..=4.0).contains(&(asic.clock_mhz / fpga.clock_mhz)));
        assert!((fpga.instruction_nj / asic.instruction_nj - 14.0).abs() < 0.1);
        assert_eq!(fpga.port_gb_per_s, asic.port_gb_per_s);
    }
    assert!(idle_watts(&asic) < idle_watts(&fpga));
}
