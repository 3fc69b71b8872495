//! Splitting a record into cells, by a separator that may be white space.

use std::borrow::Cow;

use crate::error::{listed, quoted};

/// The cells of one record.
pub(crate) type Cells<'a> = Vec<Cow<'a, str>>;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Separator {
    Tab,
    Semicolon,
    Comma,
    Bar,
    /// Any run of spaces and tabs.
    Blanks,
}

impl Separator {
    /// The least likely to be inside a cell comes first.
    pub const ALL: [Self; 5] = [
        Self::Tab,
        Self::Semicolon,
        Self::Comma,
        Self::Bar,
        Self::Blanks,
    ];

    pub fn byte(self) -> u8 {
        match self {
            Self::Tab => b'\t',
            Self::Semicolon => b';',
            Self::Comma => b',',
            Self::Bar => b'|',
            Self::Blanks => b' ',
        }
    }

    fn matches(self, c: char) -> bool {
        c == char::from(self.byte()) || (self == Self::Blanks && c.is_whitespace())
    }

    /// Replaces `cells` with those of the first record of `text`, trimmed and unquoted, and returns
    /// the text after it. A quoted cell may hold line breaks. None if a quote is never closed.
    pub fn split<'a>(self, mut text: &'a str, cells: &mut Vec<Cow<'a, str>>) -> Option<&'a str> {
        let padding = |c: char| c.is_whitespace() && c != '\n' && (self != Self::Tab || c != '\t');
        let ends_cell = |c: char| c == '\n' || self.matches(c);
        cells.clear();
        loop {
            text = text.trim_start_matches(padding);
            if self == Self::Blanks && (text.is_empty() || text.starts_with('\n')) {
                return Some(text.get(1..).unwrap_or(""));
            }
            let mut quoted = None;
            if let Some(inside) = text.strip_prefix('"') {
                let (cell, after) = unquote(inside)?;
                let trimmed = if self == Self::Blanks {
                    after
                } else {
                    after.trim_start_matches(padding)
                };
                if trimmed.chars().next().is_none_or(ends_cell) {
                    quoted = Some((cell, trimmed));
                } else if cell.contains('\n') {
                    return None;
                }
            }
            let (cell, after) = quoted.unwrap_or_else(|| {
                let (cell, after) = text.split_at(text.find(ends_cell).unwrap_or(text.len()));
                (cell.trim_end().into(), after)
            });
            cells.push(cell);
            let mut rest = after.chars();
            if matches!(rest.next(), None | Some('\n')) {
                return Some(rest.as_str());
            }
            text = rest.as_str();
        }
    }

    /// The cells of one line; none if a quote is never closed.
    pub fn cells(self, line: &str) -> Vec<Cow<'_, str>> {
        let mut cells = Vec::new();
        self.split(line, &mut cells)
            .map_or_else(Vec::new, |_| cells)
    }
}

/// A quoted cell, from the text after its opening quote, and the text after its closing one.
fn unquote(inside: &str) -> Option<(Cow<'_, str>, &str)> {
    let mut end = inside.find('"')?;
    let mut doubled = false;
    while inside[end + 1..].starts_with('"') {
        end += 2 + inside[end + 2..].find('"')?;
        doubled = true;
    }
    let cell = inside[..end].trim();
    let cell = if doubled {
        cell.replace("\"\"", "\"").into()
    } else {
        cell.into()
    };
    Some((cell, &inside[end + 1..]))
}

/// A column's name with case, spaces and punctuation set aside.
pub(crate) fn column_key(name: &str) -> String {
    name.chars()
        .filter(|c| c.is_alphanumeric())
        .flat_map(char::to_lowercase)
        .collect()
}

/// Whether the key of a column that nothing uses looks like a slip for `wanted`.
pub(crate) fn is_slip(key: &str, wanted: &str) -> bool {
    let allowed = match wanted.len() {
        ..3 => 0,
        3..8 => 1,
        8.. => 2,
    };
    key.len().abs_diff(wanted.len()) <= allowed && strsim::osa_distance(key, wanted) <= allowed
}

/// The notice of the named `columns` that are not `used`, or the cause of an error if one looks like
/// a slip for a used one that is not there.
pub(crate) fn unused_columns(columns: &[String], used: &[&str]) -> Result<Option<String>, String> {
    let keys: Vec<String> = columns.iter().map(|name| column_key(name)).collect();
    let mut unused = Vec::new();
    for (name, key) in columns.iter().zip(&keys) {
        if key.is_empty() || used.iter().any(|used| column_key(used) == *key) {
            continue;
        }
        let is_meant =
            |used: &&&str| is_slip(key, &column_key(used)) && !keys.contains(&column_key(used));
        if let Some(meant) = used.iter().find(is_meant) {
            return Err(format!(
                "column {} is not used; did you mean '{meant}'?",
                quoted(name)
            ));
        }
        unused.push(quoted(name));
    }
    Ok(match unused.len() {
        0 => None,
        1 => Some(format!("column {} is not used", listed(unused))),
        _ => Some(format!("columns {} are not used", listed(unused))),
    })
}
