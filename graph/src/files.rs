//! Writing a file whole or not at all, and reading one from several threads.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::Path;

use tempfile::NamedTempFile;

/// Writes `path` through a temporary file beside it, so a failure leaves the old content in place.
///
/// A file that exists keeps its permissions, and a symbolic link is followed. A device or a pipe
/// cannot be replaced, so it is written directly.
pub fn write_atomic(
    path: impl AsRef<Path>,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> io::Result<()> {
    let mut write = Some(write);
    replace(path.as_ref(), true, &mut |out| {
        write.take().map_or(Ok(()), |write| write(out))
    })
}

/// As [`write_atomic`], without waiting for the disk. A power cut may then damage the file, so its
/// reader must notice that and make it again.
#[doc(hidden)]
pub fn write_replaceable(path: &Path, bytes: &[u8]) -> io::Result<()> {
    replace(path, false, &mut |out| out.write_all(bytes))
}

fn replace(
    path: &Path,
    durable: bool,
    write: &mut dyn FnMut(&mut dyn Write) -> io::Result<()>,
) -> io::Result<()> {
    let existing = fs::metadata(path).ok();
    if existing.as_ref().is_some_and(|old| !old.is_file()) {
        return write_buffered(&File::options().write(true).open(path)?, write);
    }
    let path = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
    let folder = path.parent().unwrap_or(Path::new("."));
    let temporary = temporary_in(folder, ".partial")?;
    if let Some(old) = existing {
        temporary.as_file().set_permissions(old.permissions())?;
    }
    write_buffered(temporary.as_file(), write)?;
    if durable {
        temporary.as_file().sync_all()?;
    }
    temporary.persist(&path)?;
    Ok(())
}

/// A hidden file with the permissions of any new file, removed when dropped.
pub(crate) fn temporary_in(folder: &Path, suffix: &str) -> io::Result<NamedTempFile> {
    tempfile::Builder::new()
        .prefix(".pathsim-")
        .suffix(suffix)
        .make_in(folder, |path| File::create_new(path))
}

pub(crate) fn write_buffered(
    file: &File,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> io::Result<()> {
    let mut writer = BufWriter::with_capacity(64 << 10, file);
    write(&mut writer)?;
    writer.flush()
}

/// Fills `bytes` from `offset` on. Any number of threads may do so at once.
#[cfg(unix)]
pub(crate) fn read_exact_at(file: &File, bytes: &mut [u8], offset: u64) -> io::Result<()> {
    std::os::unix::fs::FileExt::read_exact_at(file, bytes, offset)
}

#[cfg(windows)]
pub(crate) fn read_exact_at(file: &File, bytes: &mut [u8], offset: u64) -> io::Result<()> {
    let mut filled = 0;
    while filled < bytes.len() {
        let at = offset + filled as u64;
        match std::os::windows::fs::FileExt::seek_read(file, &mut bytes[filled..], at)? {
            0 => return Err(io::ErrorKind::UnexpectedEof.into()),
            count => filled += count,
        }
    }
    Ok(())
}
