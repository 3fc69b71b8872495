//! From typed cells to edges, by the same rules for columns as text has.

use std::borrow::Cow;

use crate::Columns;
use crate::read::batch::{Batch, Label};
use crate::read::cell::{self, check_id, label};
use crate::read::columns::{Table, WeightOrigin, id_spaces_notice};
use crate::text::cells::Cells;
use crate::text::number::exact_integer;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Value<'a> {
    Null,
    Natural(u64),
    Negative(i64),
    Real(f64),
    Text(&'a str),
}

impl Value<'_> {
    #[inline]
    pub fn integer(value: i64) -> Self {
        u64::try_from(value).map_or(Self::Negative(value), Self::Natural)
    }

    /// As a table in text would have it.
    pub fn spelled(self) -> Cow<'static, str> {
        match self {
            Self::Null => "".into(),
            Self::Natural(number) => number.to_string().into(),
            Self::Negative(number) => number.to_string().into(),
            Self::Real(number) => number.to_string().into(),
            Self::Text(text) => text[..text.floor_char_boundary(100)].to_owned().into(),
        }
    }

    #[inline]
    pub fn weight(self) -> Result<Option<f64>, String> {
        Ok(match self {
            Self::Null => None,
            Self::Natural(number) => Some(number as f64),
            Self::Negative(number) => Some(number as f64),
            Self::Real(number) => Some(number),
            Self::Text(text) => cell::weight(text.trim(), None)?,
        })
    }

    /// `spare` holds an id that has to be spelled out.
    fn id<'s>(
        &'s self,
        space: Option<&String>,
        spare: &'s mut String,
    ) -> Result<Label<'s>, String> {
        let id =
            match *self {
                Self::Natural(number) => Label::Number(number),
                Self::Text(text) if !text.trim().is_empty() => {
                    check_id(text).map(|()| label(text.trim()))?
                }
                Self::Null | Self::Text(_) => {
                    return Err("an edge needs two ids, and one is empty".into());
                }
                // pandas turns integers into reals as soon as one is missing.
                Self::Real(number) => Label::Number(exact_integer(number).ok_or_else(|| {
                    format!("the id {number} is not a whole number from 0 to 2^53")
                })?),
                Self::Negative(number) => {
                    *spare = format!(
                        "{}{number}",
                        space.map_or(String::new(), |space| format!("{space}:"))
                    );
                    return Ok(Label::Name(spare));
                }
            };
        Ok(space.map_or(id, |space| {
            *spare = format!("{space}:{id}");
            Label::Name(spare)
        }))
    }
}

/// What is read of a table.
#[derive(Default)]
pub(super) struct Choice {
    pub ends: [usize; 2],
    pub weight: Option<usize>,
    pub origin: WeightOrigin,
    pub notices: Vec<String>,
    pub id_spaces: Option<[String; 2]>,
}

impl Choice {
    /// `names` is empty if the columns have none.
    pub fn new(names: &Cells, sample: &[Cells], asked: &Columns) -> Result<Self, String> {
        let table = Table::new(names, sample, "column");
        if sample.first().is_none_or(|row| row.len() < 2) {
            return Err(format!("an edge needs two ids, and {}", table.inventory()));
        }
        let ends = table.ends(asked)?;
        let (mut used, mut notices) = (ends.columns.to_vec(), Vec::new());
        if ends.by_position {
            table.check_ends(ends.columns)?;
        }
        if asked.ends.is_none()
            && !names.is_empty()
            && !table.header.ends().is_some_and(|ends| ends.certain)
        {
            let [from, to] = ends.columns.map(|end| table.describe(&[end]));
            notices.push(format!("edges go from {from} to {to}"));
        }
        let id_spaces = table.header.id_spaces(ends.columns);
        notices.extend(id_spaces.as_ref().map(id_spaces_notice));
        let weight = table.weight(asked, &used)?;
        used.extend(weight.column);
        notices.extend(weight.notice);
        if !matches!(weight.origin, WeightOrigin::InDoubt(_)) {
            notices.extend(table.unused(asked, &used));
        }
        Ok(Self {
            ends: ends.columns,
            weight: weight
                .column
                .filter(|&column| column < names.len().max(sample[0].len())),
            origin: weight.origin,
            notices,
            id_spaces,
        })
    }

    #[inline]
    pub fn push(
        &self,
        batch: &mut Batch,
        ends: [Value; 2],
        weight: Option<f64>,
    ) -> Result<(), String> {
        match (ends, &self.id_spaces) {
            ([Value::Natural(from), Value::Natural(to)], None) => {
                batch.push(from, to, weight);
                Ok(())
            }
            _ => self.push_names(batch, ends, weight),
        }
    }

    #[inline(never)]
    fn push_names(
        &self,
        batch: &mut Batch,
        ends: [Value; 2],
        weight: Option<f64>,
    ) -> Result<(), String> {
        let space = |end: usize| self.id_spaces.as_ref().map(|spaces| &spaces[end]);
        let (mut first, mut second) = (String::new(), String::new());
        batch.push_labels(
            ends[0].id(space(0), &mut first)?,
            ends[1].id(space(1), &mut second)?,
            weight,
        );
        Ok(())
    }
}
