//! Files with an edge a row: working out their layout from a sample, and parsing them.

mod infer;
mod lookalike;
mod rows;
mod sample;
mod start;
pub(super) mod transposed;

use crate::read::input::Input;
use crate::text::cells::{Cells, Separator};
use crate::text::number::DecimalMark;

pub(super) use infer::{choose_numbered, infer};
pub(super) use rows::{Ends, Rows};
use sample::Sample;
pub(super) use sample::distinct_widths;

/// Where a row has what.
pub(super) struct Layout {
    separator: Separator,
    source: usize,
    target: usize,
    pub weight: Option<usize>,
    pub weight_required: bool,
    /// The weight's name among NetworkX's attributes, if the user gave one.
    attribute: Option<String>,
    /// What goes before each end's id, where the two have ids of their own.
    id_spaces: Option<[String; 2]>,
    /// The number of edges that a TNTP file declares, and its line.
    pub declared: Option<(u64, u64)>,
    /// Gephi's column that says whether an edge is directed.
    kind: Option<usize>,
    pub declares_directed: bool,
    /// The header's cells, if there is one.
    header: Vec<String>,
    /// Whether a header or the user says which columns are the source and the target.
    pub named_columns: bool,
    /// The usual number of cells.
    pub width: usize,
    /// More cells than this mean that a separator was inside a cell.
    most_cells: usize,
    /// Whether ids are numbers, so that `7.0` is 7.
    pub numeric: bool,
    /// Why an id that is no number is refused, if it is.
    numbers_only: Option<&'static str>,
    mark: Option<DecimalMark>,
}

impl Layout {
    /// Two ids that are whole numbers and perhaps a weight, as the stricter formats have.
    pub fn of_numbers(input: &Input) -> Self {
        let sample = Sample::of(input);
        let separator = sample::numeric_separator(&sample.records).unwrap_or(Separator::Blanks);
        let mut rows = sample::split(&sample.records, separator, true);
        // Of equally common widths the first row's counts, as the last row may be cut short.
        rows.reverse();
        let mut layout = Self::new(separator, sample::usual_width(&rows));
        layout.numbers_only = Some("");
        layout.find_decimal_mark(&rows);
        layout
    }

    fn new(separator: Separator, width: usize) -> Self {
        Self {
            separator,
            source: 0,
            target: 1,
            weight: Some(2),
            weight_required: false,
            attribute: None,
            id_spaces: None,
            declared: None,
            kind: None,
            declares_directed: false,
            header: Vec::new(),
            named_columns: false,
            width,
            most_cells: usize::MAX,
            numeric: true,
            numbers_only: None,
            mark: None,
        }
    }

    pub fn is_csv(&self) -> bool {
        self.separator != Separator::Blanks && (!self.header.is_empty() || !self.numeric)
    }

    /// Whether a `#` or `%` after a blank ends a row.
    fn has_trailing_comments(&self) -> bool {
        self.separator == Separator::Blanks || (self.numeric && self.header.is_empty())
    }

    fn find_decimal_mark(&mut self, rows: &[Cells]) {
        let weights = || {
            rows.iter()
                .filter_map(|row| Some(&**row.get(self.weight?)?))
        };
        let default = match (self.separator, weights().any(|weight| weight.contains(','))) {
            (Separator::Semicolon, true) => Some(DecimalMark::Comma),
            _ => None,
        };
        self.mark = DecimalMark::of(weights(), default);
    }
}
