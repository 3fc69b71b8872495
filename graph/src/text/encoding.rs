//! UTF-16 and Windows-1252, the two encodings besides UTF-8 that spreadsheets write.

/// Decodes UTF-16 that arrives in pieces.
pub(super) struct Utf16 {
    big_endian: bool,
    /// The start of a character that the last piece cut.
    carried: Vec<u8>,
}

impl Utf16 {
    /// UTF-16 shows by its byte-order mark, or by a zero in every other byte.
    pub fn detect(start: &[u8]) -> Option<Self> {
        let (units, _) = start.as_chunks::<2>();
        let mostly = |zero: usize| {
            let ascii = units
                .iter()
                .filter(|unit| unit[zero] == 0 && unit[1 - zero] >= b'\t');
            ascii.count() * 4 > units.len() * 3
        };
        let big_endian = match start {
            [0xff, 0xfe, ..] => false,
            [0xfe, 0xff, ..] => true,
            _ if mostly(1) => false,
            _ if mostly(0) => true,
            _ => return None,
        };
        Some(Self {
            big_endian,
            carried: Vec::new(),
        })
    }

    pub fn name(&self) -> &'static str {
        if self.big_endian {
            "UTF-16BE"
        } else {
            "UTF-16LE"
        }
    }

    /// Appends `piece` to `out` as UTF-8, and tells whether all of it was sound.
    pub fn decode(&mut self, mut piece: Vec<u8>, last: bool, out: &mut Vec<u8>) -> bool {
        piece.splice(..0, self.carried.drain(..));

        let (pairs, _) = piece.as_chunks::<2>();
        let mut units: Vec<u16> = pairs.iter().map(|&pair| u16::from_le_bytes(pair)).collect();
        if self.big_endian {
            units.iter_mut().for_each(|unit| *unit = unit.swap_bytes());
        }
        units.pop_if(|unit| (0xd800..0xdc00).contains(unit));
        self.carried = piece.split_off(2 * units.len());
        if units.iter().fold(0, |bits, unit| bits | unit) < 0x80 {
            out.extend(units.iter().map(|&unit| unit as u8));
        } else {
            for character in char::decode_utf16(units) {
                match character {
                    Ok(ascii @ ..'\u{80}') => out.push(ascii as u8),
                    Ok(other) => out.extend_from_slice(other.encode_utf8(&mut [0; 4]).as_bytes()),
                    Err(_) => return false,
                }
            }
        }
        !last || self.carried.is_empty()
    }
}

/// The character that `byte` stands for in Windows-1252: Latin-1, but for 32 of them.
pub(crate) fn windows_1252(byte: u8) -> char {
    const FROM_0X80: &str = "€\u{81}‚ƒ„…†‡ˆ‰Š‹Œ\u{8d}Ž\u{8f}\u{90}‘’“”•–—˜™š›œ\u{9d}žŸ";
    match byte {
        0x80..0xa0 => FROM_0X80.chars().nth(usize::from(byte - 0x80)),
        _ => None,
    }
    .unwrap_or(byte.into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn windows_1252_agrees_with_the_encoding_standard() {
        let bytes: Vec<u8> = (0..=255).collect();
        let ours: String = bytes.iter().copied().map(windows_1252).collect();
        assert_eq!(ours, encoding_rs::WINDOWS_1252.decode(&bytes).0);
    }

    #[test]
    fn utf16_may_be_cut_anywhere_but_at_its_end() {
        let text = "\u{feff}aé𝄞z𝄞";
        let bytes: Vec<u8> = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
        for cut in 0..bytes.len() {
            let (mut decoder, mut out) = (Utf16::detect(&bytes).unwrap(), Vec::new());
            assert!(decoder.decode(bytes[..cut].to_vec(), false, &mut out));
            assert!(decoder.decode(bytes[cut..].to_vec(), true, &mut out));
            assert_eq!(out, text.as_bytes());
        }
        for lost in 1..4 {
            let cut = bytes[..bytes.len() - lost].to_vec();
            assert!(
                !Utf16::detect(&bytes)
                    .unwrap()
                    .decode(cut, true, &mut Vec::new())
            );
        }
    }
}
