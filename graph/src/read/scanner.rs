//! Fast reading of the numbers on a line.

use crate::error::quoted;

/// A position in text that ends with `\n`. Only [`next_line`](Self::next_line) passes a line end.
#[derive(Clone, Copy)]
pub(super) struct Scanner<'a> {
    text: &'a str,
    at: usize,
}

impl<'a> Scanner<'a> {
    pub fn new(text: &'a str) -> Self {
        Self { text, at: 0 }
    }

    #[inline]
    pub fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    #[inline]
    pub fn is_finished(&self) -> bool {
        self.at >= self.text.len()
    }

    #[inline]
    pub fn peek(&self) -> u8 {
        *self.text.as_bytes().get(self.at).unwrap_or(&b'\n')
    }

    /// Passes `byte` if it is next.
    #[inline]
    pub fn take(&mut self, byte: u8) -> bool {
        let found = self.peek() == byte;
        self.at += usize::from(found);
        found
    }

    /// Passes any spaces and tabs, and tells whether there were some.
    #[inline]
    pub fn skip_blanks(&mut self) -> bool {
        let start = self.at;
        while matches!(self.peek(), b' ' | b'\t') {
            self.at += 1;
        }
        self.at > start
    }

    /// Whether only blanks are left on the line.
    #[inline]
    pub fn at_line_end(&mut self) -> bool {
        self.skip_blanks();
        self.peek() == b'\n'
    }

    #[inline]
    pub fn next_line(&mut self) {
        if self.peek() != b'\n' {
            let rest = &self.text.as_bytes()[self.at..];
            self.at += memchr::memchr(b'\n', rest).unwrap_or(rest.len());
        }
        self.at = self.text.len().min(self.at + 1);
    }

    /// The value of the digits that come next: none if there are none, too many, or a leading zero.
    #[inline(always)]
    pub fn digits(&mut self) -> Option<u64> {
        let bytes = &self.text.as_bytes()[self.at..];
        let (mut value, mut count) = bytes.first_chunk().map_or((0, 0), leading_digits);
        if count % 8 == 0 {
            while let Some(digit) = bytes.get(count).filter(|byte| byte.is_ascii_digit()) {
                value = value
                    .checked_mul(10)?
                    .checked_add(u64::from(digit - b'0'))?;
                count += 1;
            }
        }
        if count == 0 || (bytes[0] == b'0' && count > 1) {
            return None;
        }
        self.at += count;
        Some(value)
    }

    /// Passes each line that is just two numbers of up to 8 digits around one of `separators`, and
    /// gives it to `pair`. Most lines of most large files are like that.
    #[inline]
    pub fn short_pairs(&mut self, separators: [u8; 2], mut pair: impl FnMut(u32, u32)) {
        let mut rest = &self.text.as_bytes()[self.at..];
        let number = |bytes: &[u8]| {
            let (value, count) = leading_digits(bytes.first_chunk()?);
            (count == 1 || (count > 1 && bytes[0] != b'0')).then_some((value as u32, count.min(8)))
        };
        while let Some(line) = rest.first_chunk::<18>()
            && let Some((first, middle)) = number(line)
            && separators.contains(&line[middle])
            && let Some((second, count)) = number(&line[middle + 1..])
            && line[middle + 1 + count] == b'\n'
        {
            pair(first, second);
            rest = &rest[middle + count + 2..];
        }
        self.at = self.text.len() - rest.len();
    }

    /// The text up to the next blank, line end or `separator`, which must be ASCII.
    #[inline]
    pub fn until(&mut self, separator: u8) -> &'a str {
        let start = self.at;
        while !matches!(self.peek(), b' ' | b'\t' | b'\n') && self.peek() != separator {
            self.at += 1;
        }
        &self.text[start..self.at]
    }

    /// The next word on the line; empty at its end.
    #[inline]
    pub fn word(&mut self) -> &'a str {
        self.skip_blanks();
        self.until(b' ')
    }

    /// The next word as a whole number. The error says that `what` was expected.
    #[inline]
    pub fn integer(&mut self, what: &str) -> Result<u64, String> {
        self.skip_blanks();
        let mut ahead = *self;
        if let Some(value) = ahead.digits()
            && matches!(ahead.peek(), b' ' | b'\t' | b'\n')
        {
            *self = ahead;
            return Ok(value);
        }
        let word = self.word();
        word.parse().map_err(|_| expected(what, word))
    }

    #[inline]
    pub fn weight(&mut self) -> Result<f64, String> {
        let word = self.word();
        word.parse().map_err(|_| expected("a weight", word))
    }
}

#[cold]
pub(super) fn expected(what: &str, word: &str) -> String {
    match word {
        "" => format!("expected {what}, but the line ends"),
        _ => format!("expected {what}, found {}", quoted(word)),
    }
}

/// The value and the number of the digits that `bytes` starts with, without a branch for each.
#[inline(always)]
fn leading_digits(bytes: &[u8; 8]) -> (u64, usize) {
    const EACH: u64 = u64::MAX / 255;
    let digits = u64::from_le_bytes(*bytes) ^ (EACH * u64::from(b'0'));
    let above_nine = (digits | digits.wrapping_add(EACH * 0x76)) & (EACH * 0x80);
    let count = above_nine.trailing_zeros() / 8;
    // Neighbours are joined into numbers of two digits, then four, then eight.
    let ones = digits.unbounded_shl(64 - 8 * count);
    let twos = (ones.wrapping_mul(10 << 8 | 1) >> 8) & 0x00ff_00ff_00ff_00ff;
    let fours = (twos.wrapping_mul(100 << 16 | 1) >> 16) & 0x0000_ffff_0000_ffff;
    (fours.wrapping_mul(10_000 << 32 | 1) >> 32, count as usize)
}

/// The line's numbers, if it holds nothing but whole numbers.
pub(super) fn integers(line: &str) -> Option<Vec<u64>> {
    let words = line.split(|c: char| c.is_whitespace() || c == ',' || c == ';');
    words
        .filter(|word| !word.is_empty())
        .map(|word| word.parse().ok())
        .collect()
}
