//! A machine as a file.

use std::fmt::Write;

use super::entries::FORMAT_VERSION;
use super::keys::{KEYS, Key, MachineSpec};

impl MachineSpec {
    /// A complete machine file, with each value's unit, range and source in a comment, and then the
    /// ranges and the ensemble as tables.
    pub fn to_toml(&self) -> String {
        let quoted = |text: &str| toml_writer::ToTomlValue::to_toml_value(text);
        let mut text = format!(
            "format_version = {FORMAT_VERSION}\nname = {}\ndescription = {}\n\n",
            quoted(&self.name),
            quoted(&self.description)
        );
        let mut open_table = "";
        for &Key {
            name,
            unit,
            numeric,
            ..
        } in KEYS
        {
            let (table, short) = name.split_once('.').unwrap_or(("", name));
            if table != open_table {
                open_table = table;
                let _ = write!(text, "\n[{table}]\n");
            }
            let value = self.get(name).unwrap_or_default();
            let setting = format!("{short} = {}", if numeric { value } else { quoted(&value) });
            let range = self
                .range(name)
                .map(|[low, high]| format!("; range [{low}, {high}]"))
                .unwrap_or_default();
            let _ = writeln!(
                text,
                "{setting:<32} # {unit}{range}; {}",
                self.source(name).replace(char::is_control, " ")
            );
        }
        text + SOURCES + &self.unknowns_as_toml()
    }

    fn unknowns_as_toml(&self) -> String {
        let (mut ranges, mut members) = (String::new(), String::new());
        let list = |numbers: &[f64]| Vec::from_iter(numbers.iter().map(f64::to_string)).join(", ");
        for Key { name, .. } in KEYS {
            let Some(unknown) = self.unknown(name) else {
                continue;
            };
            let [low, high] = unknown.range;
            let _ = writeln!(ranges, "{name} = [{}]", list(&[low, unknown.value, high]));
            if !unknown.members.is_empty() {
                let _ = writeln!(members, "{name} = [{}]", list(&unknown.members));
            }
        }
        if ranges.is_empty() {
            return ranges;
        }
        if !self.forecasts().is_empty() {
            members += FORECASTS;
        }
        for (run, values) in self.forecasts() {
            let run = toml_writer::ToTomlValue::to_toml_value(run.as_str());
            let _ = writeln!(members, "{run} = [{}]", list(values));
        }
        format!(
            "{RANGES}{ranges}{ENSEMBLE}scatter = {}\n{members}",
            self.scatter()
        )
    }
}

const SOURCES: &str = r#"
# [P] Smith, Kuntz, Riedy, Deneroff, "Concurrent Graph Queries on the Lucata Pathfinder" (2022)
# [T] Georgia Tech CRNCH's Pathfinder tutorials
# [B] the vendor's graph benchmarks, beedrill
# [C] Hein et al., "An Initial Characterization of the Emu Chick" (2018)
# [V] Velusamy, Rolinger, McMahon and Simon, the timings of their bitonic sort (HPEC 2018)
# [K] Kuon and Rose, "Measuring the Gap Between FPGAs and ASICs"
"#;

const RANGES: &str = "
# What is not known, as [low, value, high]. A value that you change above is pinned, and its line here lapses.
[ranges]
";

const ENSEMBLE: &str = "
# Each unknown key's value on machines that all fit the measurements, from `pathsim calibrate --ensemble`.
[ensemble]
";

const FORECASTS: &str = "
# What each member predicts for runs that could be measured. `pathsim explain` chooses among them.
[ensemble.forecasts]
";
