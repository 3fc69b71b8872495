//! A sweep's points as a table for people, and as results.csv.

use super::findings::Findings;
use super::metric::Metric;
use super::record::Record;
use crate::explain::percent;
use crate::run::Outcome;
use crate::sheet::{self, Row};

fn text(value: Option<impl ToString>) -> Option<String> {
    value.map(|value| value.to_string())
}

impl Findings {
    /// The points as people read them: a header, and a row for each of `records`. `time` spells
    /// seconds. Columns that are empty throughout are left out.
    pub fn table<'a>(
        &self,
        records: impl IntoIterator<Item = &'a Record>,
        time: fn(f64) -> String,
    ) -> Vec<Vec<String>> {
        let study = self.study();
        let keys = || study.varied_keys().chain(["schedule"]);
        let fixed = [
            "queries",
            "time",
            "vs first",
            "most that fit",
            "bottleneck",
            "busy",
            "slow parts",
        ];
        let row = |record: &Record| {
            let values = keys().map(|key| text(study.value(record.point, key)));
            let cells = values.chain([
                text(Some(record.queries)),
                Some(record.seconds.map_or("out of memory".into(), time)),
                self.gain(record.point).map(|gain| format!("{gain:.2}x")),
                text(
                    record
                        .largest_batch
                        .filter(|_| study.value(record.point, "queries") != Some("largest")),
                ),
                text(record.bottleneck().map(|found| &found.resource)),
                record.bottleneck().map(|found| percent(found.utilization)),
                Some(record.slow_parts()),
            ]);
            cells.map(Option::unwrap_or_default).collect()
        };
        let header: Vec<String> = keys().chain(fixed).map(String::from).collect();
        let rows: Vec<Vec<String>> = records.into_iter().map(row).collect();
        let is_used =
            |column: &usize| rows.is_empty() || rows.iter().any(|row| !row[*column].is_empty());
        let used = Vec::from_iter((0..header.len()).filter(is_used));
        let rows = std::iter::once(&header).chain(&rows);
        rows.map(|row| used.iter().map(|&column| row[column].clone()).collect())
            .collect()
    }

    /// A row a finished point, the varied keys first. No cell holds a real time, so a sweep's
    /// bytes can be repeated.
    pub fn to_csv(&self) -> String {
        sheet::csv(self.records().map(|record| self.row(record)))
    }

    fn row(&self, record: &Record) -> Row {
        let (study, mut row) = (self.study(), Row::default());
        for key in study.varied_keys().chain(["schedule"]) {
            row.maybe(key, study.value(record.point, key));
        }
        let outcome = record.seconds.map_or(Outcome::OutOfMemory, |_| Outcome::Ok);
        row.cell("queries", record.queries)
            .maybe("seconds", record.seconds)
            .cell("outcome", outcome.name())
            .cell("nodes", record.nodes)
            .cell("fidelity", record.fidelity.name())
            .maybe("setup_seconds", record.setup_seconds)
            .maybe("throughput", self.measure(record.point, Metric::Throughput))
            .maybe("migrations", record.counter("migrations"))
            .maybe("remotes", record.counter("remotes"))
            .bottleneck(record.bottleneck())
            .cell("slow_parts", record.slow_parts())
            .maybe("largest_batch", record.largest_batch)
            .maybe("answers_digest", record.answers_digest.as_ref())
            .cell("prepare_seconds", record.prepare_seconds);
        row
    }
}
