//! What a sample of its values says about a column.

use foldhash::HashSet;

use crate::read::cell::{self, is_integer};
use crate::text::cells::Cells;
use crate::text::number::DecimalMark;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Holds {
    Nothing,
    Integers,
    Fractions,
    Dates,
    Flags,
    Text,
}

/// The cells of one column that are not empty.
pub(super) struct Values<'a> {
    cells: Vec<&'a str>,
    pub holds: Holds,
    /// Whether at least half of the cells are numbers.
    pub mostly_numbers: bool,
}

impl<'a> Values<'a> {
    pub fn of(rows: &'a [Cells], column: usize) -> Self {
        let (mut cells, mut numbers) = (Vec::new(), 0);
        for cell in rows.iter().filter_map(|row| row.get(column)) {
            // A number that could be read two ways is still a number, and is refused at its line.
            match cell::weight(cell, Some(DecimalMark::Point)) {
                Ok(None) => continue,
                weight => numbers += usize::from(weight.is_ok()),
            }
            cells.push(&**cell);
        }
        let all = |test: fn(&str) -> bool| cells.iter().all(|cell| test(cell));
        let holds = match numbers == cells.len() {
            _ if cells.is_empty() => Holds::Nothing,
            true if all(is_integer) => Holds::Integers,
            true => Holds::Fractions,
            false if all(is_date) => Holds::Dates,
            false
                if all(|cell| {
                    cell.eq_ignore_ascii_case("true") || cell.eq_ignore_ascii_case("false")
                }) =>
            {
                Holds::Flags
            }
            false => Holds::Text,
        };
        Self {
            mostly_numbers: 2 * numbers >= cells.len(),
            cells,
            holds,
        }
    }

    pub fn is_numeric(&self) -> bool {
        matches!(self.holds, Holds::Integers | Holds::Fractions)
    }

    /// Empty unless every cell is a plain number.
    fn numbers(&self) -> Vec<f64> {
        let numbers: Option<_> = self.cells.iter().map(|cell| cell.parse().ok()).collect();
        numbers.unwrap_or_default()
    }

    pub fn are_times(&self) -> bool {
        are_times(&self.numbers())
    }

    pub fn count_rows(&self) -> bool {
        count_rows(&self.numbers())
    }

    /// Whether the values rise as a clock's do: as times since 1970, or in ticks of 10 or more.
    pub fn tick(&self) -> bool {
        let numbers = self.numbers();
        let steps: Vec<u64> = numbers
            .array_windows()
            .map(|[a, b]| (b - a) as u64)
            .filter(|&step| step > 0)
            .collect();
        let divisor = steps.iter().fold(0, |mut a, &(mut b)| {
            while b > 0 {
                (a, b) = (b, a % b);
            }
            a
        });
        numbers.is_sorted() && (are_times(&numbers) || (steps.len() >= 2 && divisor >= 10))
    }

    pub fn distinct(&self) -> HashSet<&'a str> {
        self.cells.iter().copied().collect()
    }
}

/// Whether `numbers` are years, dates as YYYYMMDD, or seconds to nanoseconds since 1970.
pub(in crate::read) fn are_times(numbers: &[f64]) -> bool {
    /// From 1985 to 2036.
    const SECONDS: [f64; 2] = [5e8, 2.1e9];
    let within =
        |least: f64, most: f64| numbers.iter().all(|number| (least..=most).contains(number));
    let whole = numbers.iter().all(|number| number.fract() == 0.0);
    let since_1970 = |unit: &f64| {
        // A weight of a billion stands for infinity more often than for September 2001.
        within(SECONDS[0] * unit, SECONDS[1] * unit)
            && numbers.iter().any(|number| number % (5e8 * unit) != 0.0)
    };
    let is_day = |date: &f64| {
        (1.0..=31.0).contains(&(date % 100.0)) && (100.0..1300.0).contains(&(date % 1e4))
    };
    let years = numbers.len() >= 3
        && within(1900.0, 2050.0)
        && numbers.iter().any(|year| year % 50.0 != 0.0);
    let dates =
        !numbers.is_empty() && within(1900_0101.0, 2050_1231.0) && numbers.iter().all(is_day);
    [1.0, 1e3, 1e6, 1e9].iter().any(since_1970) || (whole && (years || dates))
}

/// Whether `numbers` count up from 0 or 1, for longer than weights would.
fn count_rows(numbers: &[f64]) -> bool {
    numbers.len() >= 20
        && matches!(numbers[0], 0.0 | 1.0)
        && numbers.array_windows().all(|[a, b]| b - a == 1.0)
}

/// Whether `cell` starts as `2024-01-31`, `1/31/2024` or `12:30:00` does.
fn is_date(cell: &str) -> bool {
    let start = cell.split([' ', 'T']).next().unwrap_or(cell);
    let is_part = |part: &str| {
        matches!(part.len(), 1 | 2 | 4) && part.bytes().all(|byte| byte.is_ascii_digit())
    };
    ['-', '/', ':']
        .into_iter()
        .any(|mark| start.split(mark).count() == 3 && start.split(mark).all(is_part))
}
