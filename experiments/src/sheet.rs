//! CSV files, whichever study writes them.

use std::borrow::Cow;

use pathsim_sim::Bottleneck;

use crate::{Estimate, Interval};

/// `text` as a cell that a spreadsheet will not take for a formula.
pub fn spreadsheet_safe(text: &str) -> Cow<'_, str> {
    let is_formula =
        text.trim_start().starts_with(['=', '+', '-', '@']) || text.starts_with(['\t', '\r']);
    if is_formula && !text.parse().is_ok_and(f64::is_finite) {
        format!("'{text}").into()
    } else {
        text.into()
    }
}

/// A row's cells, each with its column's name.
#[derive(Clone, Default)]
pub(crate) struct Row(Vec<(String, String)>);

impl Row {
    /// Adds a column, unless the row has it already.
    pub fn cell(&mut self, name: &str, value: impl ToString) -> &mut Self {
        if !self.0.iter().any(|cell| cell.0 == name) {
            self.0.push((name.into(), value.to_string()));
        }
        self
    }

    /// A cell that is empty for none.
    pub fn maybe(&mut self, name: &str, value: Option<impl ToString>) -> &mut Self {
        self.cell(
            name,
            value.map(|value| value.to_string()).unwrap_or_default(),
        )
    }

    /// The columns `NAME_low` and `NAME_high`.
    pub fn interval(&mut self, name: &str, interval: Option<Interval>) -> &mut Self {
        self.maybe(&format!("{name}_low"), interval.map(|it| it.low))
            .maybe(&format!("{name}_high"), interval.map(|it| it.high))
    }

    /// Energy, power and each part's energy.
    pub fn energy(&mut self, estimate: &Estimate) -> &mut Self {
        self.maybe("energy_joules", estimate.energy_joules)
            .interval("energy_joules", estimate.energy_interval)
            .maybe("watts", estimate.watts)
            .interval("watts", estimate.watts_interval)
            .maybe("edges_per_joule", estimate.edges_per_joule)
            .interval("edges_per_joule", estimate.edges_per_joule_interval());
        for name in pathsim_sim::Energy::PARTS {
            let part = estimate.energy_by_part.iter().find(|it| it.part == name);
            self.maybe(&format!("{name}_joules"), part.map(|part| part.joules));
        }
        self
    }

    pub fn bottleneck(&mut self, found: Option<&Bottleneck>) -> &mut Self {
        self.maybe("bottleneck", found.map(|found| &found.resource))
            .maybe("utilization", found.map(|found| found.utilization))
    }
}

/// A header and `rows`, which all have the same columns. Nothing if there are no rows.
pub(crate) fn csv(rows: impl IntoIterator<Item = Row>) -> String {
    let mut writer = csv::Writer::from_writer(Vec::new());
    for (at, Row(cells)) in rows.into_iter().enumerate() {
        let mut write = |side: fn(&(String, String)) -> &String| {
            let safe = cells
                .iter()
                .map(|cell| spreadsheet_safe(side(cell)).into_owned());
            writer
                .write_record(safe)
                .expect("rows are equally long, and go to memory");
        };
        if at == 0 {
            write(|cell| &cell.0);
        }
        write(|cell| &cell.1);
    }
    String::from_utf8_lossy(&writer.into_inner().expect("memory takes every write")).into()
}
