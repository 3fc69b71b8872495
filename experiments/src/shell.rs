//! Quoting for a POSIX shell.

/// `text` as one word.
pub(crate) fn word(text: &str) -> String {
    let is_plain =
        |character: char| character.is_ascii_alphanumeric() || "-_=:,./+@%".contains(character);
    if !text.is_empty() && text.chars().all(is_plain) {
        return text.into();
    }
    format!("'{}'", text.replace('\'', r"'\''"))
}

/// The `pathsim` command with these arguments.
pub(crate) fn command(flags: &[String]) -> String {
    let words = flags.iter().map(|flag| format!(" {}", word(flag)));
    format!("pathsim{}", String::from_iter(words))
}
