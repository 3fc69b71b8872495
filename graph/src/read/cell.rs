//! What one cell of a row holds.

use crate::error::quoted;
use crate::read::batch::Label;
use crate::text::number::{DecimalMark, exact_integer, parse_number};
use crate::text::starts_with_failed_formula;

/// An id as it is spelled: a number only if it would be written back the same.
pub(super) fn label(cell: &str) -> Label<'_> {
    match cell.as_bytes() {
        [b'0'] | [b'1'..=b'9', ..] => cell.parse().map_or(Label::Name(cell), Label::Number),
        _ => Label::Name(cell),
    }
}

/// Refuses text that is damage and not an id.
pub(super) fn check_id(cell: &str) -> Result<(), String> {
    let fault = if cell.contains(|c: char| c.is_control() && c != '\t') {
        "holds a line break or a control character"
    } else if starts_with_failed_formula(cell) {
        "is a failed formula"
    } else {
        return Ok(());
    };
    Err(format!("the id {} {fault}", quoted(cell)))
}

/// Whether `cell` is an integer of any size or sign, or one written as `7.0` or `1e+05`.
pub(super) fn is_integer(cell: &str) -> bool {
    is_digits(cell.strip_prefix(['-', '+']).unwrap_or(cell)) || from_real(cell).is_some()
}

fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// The integer that a table of real numbers wrote as `cell`. A name such as `2e3` is not one.
pub(crate) fn from_real(cell: &str) -> Option<u64> {
    if let Some((whole, zeros)) = cell.split_once(['.', ','])
        && matches!(zeros.len(), 1 | 2 | 4..)
        && zeros.bytes().all(|byte| byte == b'0')
    {
        return whole.parse().ok();
    }
    exact_integer(cell.parse().ok().filter(|_| cell.contains('+'))?)
}

/// An id in a file whose ids are numbers; none if it is not one.
pub(super) fn numeric_label(cell: &str) -> Result<Option<Label<'_>>, String> {
    if is_digits(cell.strip_prefix('-').unwrap_or(cell)) {
        return Ok(Some(label(cell)));
    }
    let Some(number) = from_real(cell) else {
        return Ok(None);
    };
    if let Some((mantissa, exponent)) = cell.split_once(['e', 'E'])
        && let Some((_, fraction)) = mantissa.split_once('.')
        && (3..exponent.parse().unwrap_or(0)).contains(&fraction.len())
    {
        return Err(format!(
            "the id {} has lost digits to rounding; save the ids as text",
            quoted(cell)
        ));
    }
    Ok(Some(Label::Number(number)))
}

/// A weight; none if the cell says that there is none.
pub(super) fn weight(cell: &str, mark: Option<DecimalMark>) -> Result<Option<f64>, String> {
    const MISSING: [&str; 8] = ["", "na", "n/a", "#n/a", "null", "none", "-", "\\n"];
    let cause = match parse_number(cell, mark) {
        Ok(weight) => return Ok(Some(weight)),
        Err(cause) => cause,
    };
    if MISSING
        .iter()
        .any(|missing| cell.eq_ignore_ascii_case(missing))
    {
        return Ok(None);
    }
    if cell.starts_with('{') {
        return attribute_weight(cell, "weight");
    }
    // Fortran writes its exponents with a D.
    let fortran = cell
        .replace(['d', 'D'], "e")
        .parse()
        .ok()
        .filter(|_| cell.contains('.') && cell.contains(['d', 'D']));
    fortran
        .map(Some)
        .ok_or_else(|| format!("the weight {} {cause}", quoted(cell)))
}

/// The value of `name` among NetworkX's attributes, as in `{'weight': 0.5}`.
pub(super) fn attribute_weight(attributes: &str, name: &str) -> Result<Option<f64>, String> {
    let after = |quote| attributes.split_once(&format!("{quote}{name}{quote}:"));
    let Some((_, value)) = after('\'').or_else(|| after('"')) else {
        return Ok(None);
    };
    let value = value.split([',', '}', ')']).next().unwrap_or(value);
    let value = value.rsplit('(').next().unwrap_or(value).trim();
    value
        .parse()
        .map(Some)
        .map_err(|_| format!("the weight {} is not a number", quoted(value)))
}
