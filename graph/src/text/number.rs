//! Numbers with a decimal point or a decimal comma, and with their thousands grouped.

/// The character before a number's fraction.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum DecimalMark {
    Point,
    Comma,
}

impl DecimalMark {
    /// The mark that a file's `cells` prove it uses, or else `default`.
    pub fn of<'a>(cells: impl Iterator<Item = &'a str>, default: Option<Self>) -> Option<Self> {
        let (mut point, mut comma) = (false, false);
        for cell in cells.filter(|cell| cell.contains(['.', ','])) {
            let (with_point, with_comma) = (Self::Point.read(cell), Self::Comma.read(cell));
            point |= with_point.is_some() && with_comma.is_none();
            comma |= with_comma.is_some() && with_point.is_none();
        }
        match (point, comma) {
            (true, false) => Some(Self::Point),
            (false, true) => Some(Self::Comma),
            (true, true) => None,
            (false, false) => default,
        }
    }

    fn read(self, text: &str) -> Option<f64> {
        let (mark, group) = match self {
            Self::Point => ('.', ','),
            Self::Comma => (',', '.'),
        };
        let text = text.replace('\u{2212}', "-");
        let (sign, digits) = text.split_at(usize::from(text.starts_with(['-', '+'])));
        let (whole, fraction) = digits.split_once(mark).unwrap_or((digits, ""));
        let groups: Vec<&str> = whole
            .split([group, ' ', '\u{a0}', '\u{202f}', '\'', '\u{2019}'])
            .collect();
        if let [first, rest @ ..] = &groups[..]
            && !rest.is_empty()
        {
            let in_threes = rest.iter().all(|group| group.len() == 3);
            let all_digits = groups.concat().bytes().all(|byte| byte.is_ascii_digit());
            if !(in_threes
                && all_digits
                && (1..=3).contains(&first.len())
                && !first.starts_with('0'))
            {
                return None;
            }
        }
        let point = if digits.contains(mark) { "." } else { "" };
        format!("{sign}{}{point}{fraction}", groups.concat())
            .parse()
            .ok()
    }
}

/// Reads a number from a file that uses `mark`, if that is known. The error completes a sentence
/// that starts with the text.
pub(crate) fn parse_number(text: &str, mark: Option<DecimalMark>) -> Result<f64, &'static str> {
    if mark != Some(DecimalMark::Comma)
        && let Ok(value) = text.parse()
    {
        return Ok(value);
    }
    match (DecimalMark::Point.read(text), DecimalMark::Comma.read(text)) {
        (Some(point), Some(comma)) if point.total_cmp(&comma).is_ne() => match mark {
            Some(DecimalMark::Point) => Ok(point),
            Some(DecimalMark::Comma) if text.contains(',') => Ok(comma),
            _ => Err(
                "could have a decimal mark or a thousands separator; write numbers without thousands separators, and with a decimal point",
            ),
        },
        (Some(value), _) | (_, Some(value)) => Ok(value),
        (None, None) => Err("is not a number"),
    }
}

/// `value` as an integer, if it is one and is small enough to be exact.
pub(crate) fn exact_integer(value: f64) -> Option<u64> {
    (value.fract() == 0.0 && (0.0..(1u64 << 53) as f64).contains(&value)).then_some(value as u64)
}
