//! Which columns of a table, or attributes of its edges, hold the ends and the weight.
//!
//! The user's choice comes first, then the columns' names, then a sample of their values. Doubt about
//! the ends is an error. Doubt about the weight is only recorded, since most kernels use none.

mod names;
mod values;

use serde::{Deserialize, Serialize};

use crate::error::{listed, quoted};
use crate::text::cells::Cells;
use crate::{Columns, Format};
pub(super) use names::{Header, is_called_weight};
pub(super) use values::are_times;
use values::{Holds, Values};

/// Rows from the top of a file by which its columns are judged.
pub(crate) const SAMPLED_ROWS: usize = 2000;

/// Columns beyond these are used only if they are named.
pub(super) const MAX_COLUMNS: usize = 256;

/// Where a graph's weights came from.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum WeightOrigin {
    /// The graph has no weights, or its format has only one place for them.
    #[default]
    Unnamed,
    /// A column or an attribute, in words such as "column 'length'".
    Taken(String),
    /// The graph has no weights because several columns could hold them; this lists those.
    InDoubt(String),
}

pub(super) struct Table<'a> {
    /// Without names if the file has none.
    pub header: Header,
    rows: &'a [Cells<'a>],
    values: Vec<Values<'a>>,
    width: usize,
    /// What a column is called in messages.
    noun: &'static str,
}

pub(super) struct Ends {
    pub columns: [usize; 2],
    /// Whether they are merely the first two columns.
    pub by_position: bool,
}

#[derive(Default)]
pub(super) struct Weight {
    pub column: Option<usize>,
    pub origin: WeightOrigin,
    pub notice: Option<String>,
}

impl<'a> Table<'a> {
    pub fn new(header: &Cells, rows: &'a [Cells<'a>], noun: &'static str) -> Self {
        let width = rows.iter().map(Vec::len).fold(header.len(), usize::max);
        let values = (0..width.min(MAX_COLUMNS)).map(|column| Values::of(rows, column));
        Self {
            header: Header::new(header),
            rows,
            values: values.collect(),
            width,
            noun,
        }
    }

    fn has_names(&self) -> bool {
        !self.header.names.is_empty()
    }

    fn holds(&self, column: usize) -> Holds {
        self.values
            .get(column)
            .map_or(Holds::Nothing, |values| values.holds)
    }

    /// "column 'a'", or "columns 'a' and 3" where one has no name.
    pub fn describe(&self, columns: &[usize]) -> String {
        let name = |&column: &usize| match self.header.name(column) {
            "" => (column + 1).to_string(),
            name => quoted(name),
        };
        let plural = if columns.len() == 1 { "" } else { "s" };
        format!(
            "{}{plural} {}",
            self.noun,
            listed(columns.iter().map(name).collect())
        )
    }

    /// What there is to choose from, for an error.
    pub fn inventory(&self) -> String {
        let all: Vec<usize> = (0..self.width).collect();
        match self.rows.first() {
            _ if self.has_names() => format!("the file has {}", self.describe(&all)),
            Some(row) if self.width > 0 => format!(
                "the file has {} columns and no header, and starts with {}",
                self.width,
                quoted(&row.join(" "))
            ),
            _ => format!("the file has no {}s", self.noun),
        }
    }

    /// The column that `flag` calls `name`. A number is a position, unless `numbered`: pandas calls
    /// its columns 0, 1 and so on.
    fn find(&self, flag: &str, name: &str, numbered: bool) -> Result<usize, String> {
        let found = match name.parse::<usize>() {
            Ok(position) if !numbered && (1..=self.width).contains(&position) => Some(position - 1),
            _ => self.header.called(name),
        };
        let hint = if name == "0" {
            "; positions count from 1"
        } else {
            ""
        };
        found.ok_or_else(|| {
            format!(
                "{flag}: there is no {} {}{hint}; {}",
                self.noun,
                quoted(name),
                self.inventory()
            )
        })
    }

    pub fn ends(&self, asked: &Columns) -> Result<Ends, String> {
        let named = |columns| {
            Ok(Ends {
                columns,
                by_position: false,
            })
        };
        if let Some([from, to]) = &asked.ends {
            let numbered = from == "0" || to == "0";
            let columns = [
                self.find("--columns", from, numbered)?,
                self.find("--columns", to, numbered)?,
            ];
            if columns[0] == columns[1] {
                return Err(format!(
                    "--columns names {} twice; {}",
                    self.describe(&columns[..1]),
                    self.inventory()
                ));
            }
            return named(columns);
        }
        if let Some(name) = self.header.repeated() {
            return Err(format!(
                "two columns are called {name}; choose by position with --columns and --weight"
            ));
        }
        if let Some(ends) = self.header.ends()
            && (ends.certain
                || ends
                    .columns
                    .iter()
                    .all(|&end| self.holds(end) != Holds::Fractions))
        {
            return named(ends.columns);
        }
        if self.header.is_of_vertices() {
            return Err("this is a table of vertices; give the table of edges, or name its ends with --columns".into());
        }
        if self.header.names.len() <= 2 {
            return Ok(Ends {
                columns: [0, 1],
                by_position: true,
            });
        }
        self.unnamed_ends(asked)
    }

    /// The first two columns that are free, if they can hold ids; or else the only two that can.
    fn unnamed_ends(&self, asked: &Columns) -> Result<Ends, String> {
        let header = &self.header;
        let weight = asked
            .named_weight()
            .and_then(|name| self.find("", name, false).ok());
        let known = [header.find(&["source"]), header.find(&["target"])];
        let is_free = |column: &usize| {
            ![known[0], known[1], weight, header.weight()].contains(&Some(*column))
                && header.weight_rank(*column) == 0
        };
        let free: Vec<usize> = (usize::from(self.numbers_rows())..self.values.len())
            .filter(is_free)
            .collect();
        let able: Vec<usize> = free
            .iter()
            .copied()
            .filter(|&column| self.could_be_end(column))
            .collect();
        let wanted = known.iter().filter(|end| end.is_none()).count();
        let first_are_able = able.len() >= wanted && able[..wanted] == free[..wanted];
        if !first_are_able && able.len() != wanted {
            return Err(self.ends_in_doubt());
        }
        let mut able = able.into_iter();
        let columns = known.map(|end| end.or_else(|| able.next()).unwrap_or(0));
        Ok(Ends {
            columns,
            by_position: first_are_able,
        })
    }

    /// Whether the first column only numbers the rows.
    fn numbers_rows(&self) -> bool {
        let numbers = self.rows.iter().map(|row| row.first()?.parse::<u64>().ok());
        let rising =
            numbers.clone().all(|number| number.is_some()) && numbers.is_sorted_by(|a, b| a < b);
        self.header.names.len() > 2
            && (self.header.name(0).is_empty() || (rising && self.header.may_number_rows()))
    }

    fn could_be_end(&self, column: usize) -> bool {
        matches!(self.holds(column), Holds::Integers | Holds::Text)
            && !self.header.is_time(column)
            && self.header.weight_rank(column) == 0
    }

    fn ends_in_doubt(&self) -> String {
        format!(
            "it is not clear which two columns are an edge's ends: {}; name them with --columns",
            self.inventory()
        )
    }

    /// Refuses `ends` that were taken by position, if they look like a time or a row's number beside
    /// an id, or if two other columns share their values and these do not.
    pub fn check_ends(&self, [source, target]: [usize; 2]) -> Result<(), String> {
        let (Some(first), true) = (
            self.values.get(source),
            self.width > 2 && target < self.values.len(),
        ) else {
            return Ok(());
        };
        let ids: Vec<_> = self
            .values
            .iter()
            .take(16.max(source.max(target) + 1))
            .map(Values::distinct)
            .collect();
        let shared = |a: usize, b: usize| {
            let both = ids[a].iter().filter(|id| ids[b].contains(*id)).count();
            both as f64 / (ids[a].len() + ids[b].len() - both).max(1) as f64
        };
        let own = shared(source, target);
        let (ticks, counts) = (
            first.tick(),
            first.count_rows() && (self.has_names() || self.width > 3),
        );
        let is_rival = |a: usize, b: usize| {
            let loops = self
                .rows
                .iter()
                .filter(|row| row.get(a) == row.get(b))
                .count();
            let (theirs, distinct) = (shared(a, b), ids[a].len().min(ids[b].len()));
            let alike =
                10 * loops <= self.rows.len() && self.could_be_end(a) && self.could_be_end(b);
            alike
                && match self.holds(a) {
                    _ if ticks => theirs > 2.0 * own,
                    _ if theirs < 0.3 => false,
                    _ if counts => distinct >= 10,
                    Holds::Text => own == 0.0 && distinct >= 3,
                    _ => own == 0.0 && distinct >= 10 && self.has_names(),
                }
        };
        for a in (0..ids.len()).filter(|&a| a != source) {
            if let Some(b) = (a + 1..ids.len()).find(|&b| b != source && is_rival(a, b)) {
                return Err(format!(
                    "{}, as in --columns {},{} or --columns {},{}",
                    self.ends_in_doubt(),
                    a + 1,
                    b + 1,
                    source + 1,
                    target + 1
                ));
            }
        }
        Ok(())
    }

    /// The weight among the columns that are not `taken`.
    pub fn weight(&self, asked: &Columns, taken: &[usize]) -> Result<Weight, String> {
        let chosen = |column, notice| Weight {
            column: Some(column),
            origin: WeightOrigin::Taken(self.describe(&[column])),
            notice,
        };
        let is_free = |column: &usize| !taken.contains(column);
        if asked.drops_weights() {
            return Ok(Weight::default());
        }
        if let Some(name) = asked.named_weight() {
            let column = self.find("--weight", name, false)?;
            let free = Some(column)
                .filter(is_free)
                .or(self.header.called(name).filter(is_free));
            let end = || {
                format!(
                    "--weight names {}, which holds an end of each edge",
                    self.describe(&[column])
                )
            };
            return Ok(chosen(free.ok_or_else(end)?, None));
        }
        if let Some(column) = self.header.weight().filter(is_free) {
            return Ok(chosen(column, None));
        }
        if (0..self.header.names.len()).all(|column| !is_free(&column)) {
            let next = taken.iter().max().map(|last| last + 1);
            return Ok(next.map_or_else(Weight::default, |next| match self.objection(next) {
                None => chosen(next, None),
                Some(what) => Weight {
                    notice: Some(format!("column {0} holds {what}, so the graph has no weights; --weight {0} takes it all the same", next + 1)),
                    ..Weight::default()
                },
            }));
        }
        let free: Vec<usize> = (usize::from(self.numbers_rows() && !taken.is_empty())
            ..self.values.len())
            .filter(is_free)
            .collect();
        let mut able: Vec<usize> = free
            .iter()
            .copied()
            .filter(|&column| self.could_be_weight(column))
            .collect();
        let best = able
            .iter()
            .map(|&column| self.header.weight_rank(column))
            .max();
        able.retain(|&column| Some(self.header.weight_rank(column)) == best);
        if let Some(&slip) = free
            .iter()
            .find(|&&column| self.header.misspells_weight(column) && able != [column])
        {
            return Err(format!(
                "{} is not used; did you mean 'weight'? Rename it, or choose with --weight",
                self.describe(&[slip])
            ));
        }
        let these = self.describe(&able);
        Ok(match able[..] {
            [] => Weight::default(),
            [only] => chosen(only, Some(format!("{these} gives the weights"))),
            _ => Weight {
                column: None,
                notice: Some(format!(
                    "{these} could each be the weight, so none is read; choose with --weight"
                )),
                origin: WeightOrigin::InDoubt(these),
            },
        })
    }

    /// What a column holds, if that cannot be weights.
    fn objection(&self, column: usize) -> Option<&'static str> {
        let values = self.values.get(column)?;
        match values.holds {
            Holds::Dates => Some("times"),
            _ if !values.mostly_numbers => Some("text"),
            _ if values.are_times() => Some("times"),
            _ => values.count_rows().then_some("the rows' numbers"),
        }
    }

    /// A column with a name of its own may hold codes, so every value must be a number.
    fn could_be_weight(&self, column: usize) -> bool {
        let header = &self.header;
        match header.weight_rank(column) {
            _ if header.is_id(column) || header.is_time(column) => false,
            0 => self.values[column].is_numeric() && self.objection(column).is_none(),
            4 => self.values[column].mostly_numbers,
            _ => self.values[column].is_numeric(),
        }
    }

    /// A notice of the named columns that are not `used`, unless the user chose both ends and weight.
    pub fn unused(&self, asked: &Columns, used: &[usize]) -> Option<String> {
        let is_unused =
            |column: &usize| !used.contains(column) && !self.header.name(*column).is_empty();
        let unused: Vec<usize> = (0..self.header.names.len()).filter(is_unused).collect();
        let verb = match unused.len() {
            0 => return None,
            _ if asked.ends.is_some() && asked.weight.is_some() => return None,
            1 => "is",
            _ => "are",
        };
        let numeric = |&column: &usize| {
            self.values.get(column).is_some_and(Values::is_numeric)
                && !self.header.is_id(column)
                && !self.header.is_time(column)
        };
        let hint = if asked.weight.is_none() && unused.iter().any(numeric) {
            "; --weight chooses the weight"
        } else {
            ""
        };
        Some(format!("{} {verb} not used{hint}", self.describe(&unused)))
    }
}

/// What the user should know about ids that are kept apart by their [`Header::id_spaces`].
pub(super) fn id_spaces_notice([from, to]: &[String; 2]) -> String {
    let example = |space| quoted(&format!("{space}:1"));
    format!(
        "the two ends have ids of their own, so the vertices are called {}, {} and so on",
        example(from),
        example(to)
    )
}

/// Refuses what `asked` cannot mean in a format that fixes where the ends, and perhaps the weights, are.
pub(super) fn refuse_choice(asked: &Columns, format: Format) -> Result<(), String> {
    use Format::*;
    let (ends, weight) = match format {
        Edges | Csv | Konect | Graphalytics | Parquet | Npz => (true, true),
        Graphml | Gexf | Gml => (false, true),
        _ => (false, false),
    };
    if !ends && asked.ends.as_ref().is_some_and(|ends| *ends != ["1", "2"]) {
        return Err(format!(
            "--columns: the {format} format has no columns to choose from; if the file is a table, give --format csv"
        ));
    }
    match asked.named_weight() {
        Some(name) if !weight && !matches!(name, "3" | "weight") => Err(format!(
            "--weight: the {format} format has no column {}, and only one place for weights; leave the flag out, or give none",
            quoted(name)
        )),
        _ => Ok(()),
    }
}
