//! The files of a cache: their names, the bound on their size, and what killed runs leave behind.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::time::{Duration, SystemTime};

use xxhash_rust::xxh3::xxh3_128;

use super::{CacheInfo, entry};
use crate::files;
use crate::parallel::lock;

const ENTRY_SUFFIX: &str = ".pathsim-cache";
const TEMPORARY_SUFFIX: &str = ".pathsim-cache-partial";

#[derive(Debug)]
pub(super) struct Folder {
    pub path: PathBuf,
    pub limit: u64,
    /// Bytes that may be stored before the folder is listed again.
    allowance: Mutex<u64>,
}

struct Listed {
    path: PathBuf,
    bytes: u64,
    used: SystemTime,
}

impl Folder {
    pub fn new(path: PathBuf, limit: u64) -> Self {
        Self {
            path,
            limit,
            allowance: Mutex::new(0),
        }
    }

    pub fn entry_path(&self, kind: &str, key: &str) -> PathBuf {
        // Another release may compute another value from the same key.
        let identity = format!(
            "{} {} {kind:?} {key}",
            entry::VERSION,
            env!("CARGO_PKG_VERSION")
        );
        let label: String = kind
            .chars()
            .filter(|c| c.is_ascii_alphanumeric() || *c == '-')
            .take(40)
            .collect();
        self.path.join(format!(
            "{label}-{:032x}{ENTRY_SUFFIX}",
            xxh3_128(identity.as_bytes())
        ))
    }

    /// Writes an entry of `bytes` bytes. It is not synced: its checksums catch a power cut.
    pub fn store(
        &self,
        path: &Path,
        bytes: u64,
        write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> io::Result<()> {
        fs::create_dir_all(&self.path)?;
        self.make_room(bytes);
        let temporary = files::temporary_in(&self.path, TEMPORARY_SUFFIX)?;
        // The lock tells other runs that the writer is alive. Without locks they go by age.
        let _ = temporary.as_file().try_lock();
        files::write_buffered(temporary.as_file(), write)?;
        let _ = temporary.as_file().set_modified(SystemTime::now());
        temporary.persist(path)?;
        Ok(())
    }

    pub fn info(&self) -> CacheInfo {
        let entries = self.list(ENTRY_SUFFIX);
        CacheInfo {
            folder: Some(self.path.clone()),
            entries: entries.len(),
            bytes: entries.iter().map(|entry| entry.bytes).sum(),
            limit_bytes: self.limit,
        }
    }

    pub fn clear(&self) -> io::Result<()> {
        self.sweep_temporaries();
        for entry in self.list(ENTRY_SUFFIX) {
            match fs::remove_file(entry.path) {
                Err(error) if error.kind() != io::ErrorKind::NotFound => return Err(error),
                _ => {}
            }
        }
        Ok(())
    }

    /// Lists the folder only once for each sixteenth of the limit, so small entries stay cheap.
    fn make_room(&self, bytes: u64) {
        let mut allowance = lock(&self.allowance);
        if let Some(left) = allowance.checked_sub(bytes) {
            *allowance = left;
            return;
        }
        self.sweep_temporaries();
        let mut entries = self.list(ENTRY_SUFFIX);
        entries.sort_unstable_by_key(|entry| entry.used);
        let step = self.limit / 16;
        let mut total = bytes + entries.iter().map(|entry| entry.bytes).sum::<u64>();
        if total > self.limit {
            for entry in entries {
                if total <= self.limit - step {
                    break;
                }
                // Another run may have removed it first.
                let _ = fs::remove_file(entry.path);
                total -= entry.bytes;
            }
        }
        *allowance = self.limit.saturating_sub(total).min(step);
    }

    fn sweep_temporaries(&self) {
        for temporary in self.list(TEMPORARY_SUFFIX) {
            let age = temporary.used.elapsed().unwrap_or_default();
            // A writer locks its file before the first byte, so a new, empty one may be in use.
            // The lock is shared because NFS grants an exclusive one only on a file open for writing.
            let unlocked =
                || File::open(&temporary.path).is_ok_and(|file| file.try_lock_shared().is_ok());
            if age > Duration::from_secs(3600) || (temporary.bytes > 0 && unlocked()) {
                let _ = fs::remove_file(&temporary.path);
            }
        }
    }

    fn list(&self, suffix: &str) -> Vec<Listed> {
        let listed = |file: fs::DirEntry| {
            file.file_name().to_str()?.strip_suffix(suffix)?;
            let metadata = file.metadata().ok().filter(fs::Metadata::is_file)?;
            Some(Listed {
                path: file.path(),
                bytes: metadata.len(),
                used: metadata.modified().ok()?,
            })
        };
        fs::read_dir(&self.path)
            .into_iter()
            .flatten()
            .flatten()
            .filter_map(listed)
            .collect()
    }
}
