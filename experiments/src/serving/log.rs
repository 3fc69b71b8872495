//! A file of arrivals: a time a line, or a table with a column of times.

use std::path::Path;

use pathsim_graph::Error;
use pathsim_graph::text::{Row, Table, parse_table, read_text, starts_with_failed_formula};
use pathsim_kernels::Kernel;

use super::moment::Moment;

/// Names of the columns. Of several in one file, the first here is used.
const TIMES: [&str; 7] = [
    "time",
    "arrival",
    "seconds",
    "timestamp",
    "arrival_time",
    "ts",
    "datetime",
];
const KERNELS: [&str; 7] = [
    "kernel",
    "algorithm",
    "algo",
    "query",
    "query_type",
    "type",
    "kind",
];
const SOURCES: [&str; 12] = [
    "source",
    "src",
    "source_id",
    "source_vertex",
    "source_node",
    "vertex",
    "vertex_id",
    "node",
    "node_id",
    "root",
    "start_vertex",
    "start_node",
];
/// What may follow a time's name, and how many of it make a second.
const UNITS: [(&str, f64); 11] = [
    ("seconds", 1.0),
    ("s", 1.0),
    ("sec", 1.0),
    ("ms", 1e3),
    ("millis", 1e3),
    ("milliseconds", 1e3),
    ("us", 1e6),
    ("µs", 1e6),
    ("microseconds", 1e6),
    ("ns", 1e9),
    ("nanoseconds", 1e9),
];

#[derive(Clone, Debug, Default)]
pub(super) struct Arrival {
    pub seconds: f64,
    pub kernel: Option<Kernel>,
    /// A vertex's id in its file, and the line that names it.
    pub source: Option<(String, u64)>,
}

/// The arrivals in the file's order, in seconds from the earliest.
pub(super) fn read(path: &Path, notices: &mut Vec<String>) -> Result<Vec<Arrival>, Error> {
    let text = read_text(path)?;
    let (rows, unit) = match find_table(path, &text)? {
        Some((table, time, unit)) => (rows(&table, &time, notices)?, unit),
        None => (bare_times(path, &text)?, None),
    };
    let earliest = rows
        .iter()
        .map(|row| row.0)
        .min_by(|a, b| a.since(*b).total_cmp(&0.0));
    let earliest = earliest.ok_or_else(|| Error::in_file(path, "the file lists no arrivals"))?;
    if rows.iter().any(|row| row.0.is_date != earliest.is_date) {
        return Err(Error::in_file(
            path,
            "some times are dates, and others numbers",
        ));
    }
    let unit = unit.filter(|_| !earliest.is_date).or_else(|| {
        let (name, unit) = earliest.unit_since_1970()?;
        notices.push(format!(
            "{}: the times are read as {name} since 1970",
            path.display()
        ));
        Some(unit)
    });
    if unit.is_none() && earliest.could_be_serial_day() {
        notices.push(format!("{}: the times are read as seconds; if they are a spreadsheet's days, save them as ISO 8601 dates", path.display()));
    }
    let timed = |(moment, arrival): (Moment, Arrival)| Arrival {
        seconds: moment.since(earliest) / unit.unwrap_or(1.0),
        ..arrival
    };
    Ok(rows.into_iter().map(timed).collect())
}

/// The table, its column of times, and the unit that the column's name gives.
fn find_table(path: &Path, text: &str) -> Result<Option<(Table, String, Option<f64>)>, Error> {
    // The header is looked for under many names, so only in the lines that could hold it.
    let top: String = text
        .split_inclusive('\n')
        .take(1000)
        .filter(|line| line.contains(char::is_alphabetic))
        .take(50)
        .collect();
    let letters = top
        .to_lowercase()
        .replace(|c: char| !c.is_alphanumeric(), "");
    let units = [("", None)]
        .into_iter()
        .chain(UNITS.map(|(name, unit)| (name, Some(unit))));
    let names = TIMES.iter().flat_map(|time| {
        units
            .clone()
            .map(move |(name, unit)| (format!("{time}_{name}"), unit))
    });
    let mut fault = None;
    for (name, unit) in names.filter(|(name, _)| letters.contains(&name.replace('_', ""))) {
        let name = name.trim_end_matches('_');
        match parse_table(path, text, &[name]) {
            Ok(table) => return Ok(Some((table, name.into(), unit))),
            Err(error) if !error.to_string().contains("a header with") => {
                fault = fault.or(Some(error))
            }
            Err(_) => {}
        }
    }
    fault.map_or(Ok(None), Err)
}

fn rows(
    table: &Table,
    time: &str,
    notices: &mut Vec<String>,
) -> Result<Vec<(Moment, Arrival)>, Error> {
    let is_number = |row: Row<'_>, column: &str| row.optional_number(column).is_ok();
    // A column `query` may as well number the queries.
    let names_kernels =
        |column: &&str| *column == KERNELS[0] || !table.rows().all(|row| is_number(row, column));
    let kernel = KERNELS
        .into_iter()
        .filter(|column| table.has_column(column))
        .find(names_kernels);
    let source = SOURCES.into_iter().find(|column| table.has_column(column));
    let (kernel, source) = (kernel.unwrap_or(KERNELS[0]), source.unwrap_or(SOURCES[0]));
    notices.extend(table.unused(&[time, kernel, source])?);
    let arrival = |row: Row<'_>| {
        let moment = Moment::parse(row.text(time)?);
        let moment = moment.map_or_else(|| row.number(time).map(Moment::of_number), Ok)?;
        let named = row.optional_text(kernel).map(str::parse).transpose();
        let arrival = Arrival {
            seconds: 0.0,
            kernel: named.map_err(|error| row.error(kernel, format!("is an {error}")))?,
            source: row.optional_text(source).map(|id| (id.into(), row.line())),
        };
        Ok((moment, arrival))
    };
    table.rows().map(arrival).collect()
}

fn bare_times(path: &Path, text: &str) -> Result<Vec<(Moment, Arrival)>, Error> {
    let mut times = Vec::new();
    for (line, number) in text.lines().zip(1..) {
        let cell = match line.split_once('#') {
            Some((cell, _)) if !starts_with_failed_formula(line.trim_start()) => cell,
            _ => line,
        };
        let cell = cell.trim_matches(|c: char| c.is_whitespace() || "\",;".contains(c));
        let real = || cell.parse().ok().filter(|real: &f64| real.is_finite());
        match Moment::parse(cell).or_else(|| real().map(Moment::of_number)) {
            Some(moment) => times.push((moment, Arrival::default())),
            None if cell.is_empty() => {}
            None if times.is_empty() => {
                return Err(Error::at_line(
                    path,
                    number,
                    "expected a time, or a header with the columns time and perhaps kernel and source",
                ));
            }
            None => {
                return Err(Error::at_line(
                    path,
                    number,
                    format!(
                        "`{cell:.40}` is not a time; give seconds such as 0.25, one a line, or a header with a column `time`"
                    ),
                ));
            }
        }
    }
    Ok(times)
}
