//! The user's choice of a table's columns.

use serde::{Deserialize, Serialize};

use crate::Error;
use crate::error::quoted;
use crate::text::cells::Separator;

/// Which columns hold an edge's ends and its weight, each by name or by position from 1. What is
/// left open is worked out from the file.
///
/// ```
/// use pathsim_graph::{Columns, ReadOptions, read_from_with};
///
/// let file = "row,bait,prey,score,p\n1,a,b,7,0.01\n";
/// let columns = Columns::parse(Some("bait,prey"), Some("score"))?;
/// let loaded = read_from_with("hits.csv", file.as_bytes(), &ReadOptions::default(), &columns)?;
/// assert_eq!(loaded.graph.outgoing().weights().get(0), 7.0);
/// # Ok::<(), pathsim_graph::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Columns {
    /// The source and the target.
    pub ends: Option<[String; 2]>,
    /// A column or an edge attribute, or `none` to read no weights.
    pub weight: Option<String>,
}

impl Columns {
    /// From the values of `--columns A,B` and `--weight COL`. A name with a comma takes quotes.
    pub fn parse(ends: Option<&str>, weight: Option<&str>) -> Result<Self, Error> {
        let pair = |text: &str| match &Separator::Comma.cells(text)[..] {
            [from, to] if !from.is_empty() && !to.is_empty() => {
                Ok([from.to_string(), to.to_string()])
            }
            _ => Err(Error::Refused(format!(
                "--columns takes two names or positions, as in source,target or 2,3, and not {}",
                quoted(text)
            ))),
        };
        let weight = weight.map(str::trim);
        if weight == Some("") {
            return Err(Error::Refused(
                "--weight takes a name, a position or none".into(),
            ));
        }
        Ok(Self {
            ends: ends.map(pair).transpose()?,
            weight: weight.map(String::from),
        })
    }

    /// Whether everything is left to the reader.
    pub fn is_open(&self) -> bool {
        *self == Self::default()
    }

    pub(crate) fn drops_weights(&self) -> bool {
        self.weight
            .as_ref()
            .is_some_and(|name| name.eq_ignore_ascii_case("none"))
    }

    /// The column or attribute that is asked for as the weight.
    pub(crate) fn named_weight(&self) -> Option<&str> {
        self.weight.as_deref().filter(|_| !self.drops_weights())
    }
}
