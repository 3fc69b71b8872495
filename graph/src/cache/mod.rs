//! A cache on disk for graphs and anything else that is slow to compute.
//!
//! The cache never fails a run: a missing or damaged entry is computed again, and a folder that
//! cannot be written costs one notice. Any number of threads and processes may share a folder.
//!
//! ```
//! use pathsim_graph::cache::Cache;
//!
//! let folder = tempfile::tempdir()?;
//! let cache = Cache::at(folder.path());
//! assert_eq!(cache.get_or_insert_with("square", "12", || 144), 144);
//! assert_eq!(cache.get::<i32>("square", "12"), Some(144));
//! # Ok::<(), std::io::Error>(())
//! ```

mod entry;
mod folder;
mod graph;
mod kept;

use std::io;
use std::path::PathBuf;
use std::sync::{Arc, Mutex};

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::parallel::lock;
use crate::{Error, Graph};
use entry::Entry;
use folder::Folder;

const GIB: f64 = (1u64 << 30) as f64;
const DEFAULT_LIMIT_BYTES: u64 = 16 << 30;
const GRAPH_KIND: &str = "graph";

/// A handle to a cache folder. Clones share their notices.
#[derive(Clone, Debug)]
pub struct Cache {
    folder: Option<Arc<Folder>>,
    notices: Arc<Mutex<Notices>>,
    kept: Option<kept::Kept>,
}

/// What a cache holds.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct CacheInfo {
    /// None when the cache is disabled.
    pub folder: Option<PathBuf>,
    pub entries: usize,
    pub bytes: u64,
    pub limit_bytes: u64,
}

#[derive(Debug, Default)]
struct Notices {
    waiting: Vec<String>,
    topics: Vec<&'static str>,
}

impl Cache {
    /// The cache in `PATHSIM_CACHE`, or else in the user's cache folder. `PATHSIM_CACHE_LIMIT_GIB`
    /// bounds its size.
    pub fn open() -> Self {
        let variable = |name| std::env::var_os(name).filter(|value| !value.is_empty());
        let folder = variable("PATHSIM_CACHE").map(PathBuf::from);
        let Some(folder) = folder.or_else(|| Some(dirs::cache_dir()?.join("pathsim"))) else {
            let cache = Self::disabled();
            cache.notice(
                "folder",
                "there is no cache folder, so nothing is kept for later runs; set PATHSIM_CACHE"
                    .into(),
            );
            return cache;
        };
        let cache = Self::at(folder);
        let Some(limit) = variable("PATHSIM_CACHE_LIMIT_GIB") else {
            return cache;
        };
        match limit.to_string_lossy().trim().parse::<f64>() {
            Ok(gib) if gib >= 0.0 => cache.with_limit((gib * GIB) as u64),
            _ => {
                let default = DEFAULT_LIMIT_BYTES >> 30;
                cache.notice("limit", format!("PATHSIM_CACHE_LIMIT_GIB is {limit:?}, which is not a number of GiB; using {default}"));
                cache
            }
        }
    }

    /// The cache in `folder`, which is made when the first entry is stored.
    pub fn at(folder: impl Into<PathBuf>) -> Self {
        Self {
            folder: Some(Arc::new(Folder::new(folder.into(), DEFAULT_LIMIT_BYTES))),
            ..Self::disabled()
        }
    }

    /// A cache that holds nothing.
    pub fn disabled() -> Self {
        Self {
            folder: None,
            notices: Arc::default(),
            kept: None,
        }
    }

    /// The same cache, holding at most `bytes`. The entries used least recently go first.
    pub fn with_limit(self, bytes: u64) -> Self {
        let folder = self
            .folder
            .map(|old| Arc::new(Folder::new(old.path.clone(), bytes)));
        Self { folder, ..self }
    }

    /// The value stored under `kind` and `key`. The encoding does not describe itself, so a `kind`
    /// must change whenever its type does.
    pub fn get<T: DeserializeOwned>(&self, kind: &str, key: &str) -> Option<T> {
        self.load(kind, key, |entry| entry.value())
    }

    /// Stores `value`, if the folder can take it.
    pub fn put<T: Serialize + ?Sized>(&self, kind: &str, key: &str, value: &T) {
        if self.folder.is_some() {
            match postcard::to_stdvec(value) {
                Ok(bytes) => self.store(kind, key, &[&bytes]),
                Err(error) => self.notice("encode", format!("cannot cache a {kind}: {error}")),
            }
        }
    }

    /// The stored value, or else the one from `compute`, which is then stored.
    pub fn get_or_insert_with<T: Serialize + DeserializeOwned>(
        &self,
        kind: &str,
        key: &str,
        compute: impl FnOnce() -> T,
    ) -> T {
        self.get(kind, key).unwrap_or_else(|| {
            let value = compute();
            self.put(kind, key, &value);
            value
        })
    }

    /// The graph stored under `key`, or else the one from `build`, which is then stored.
    pub fn graph(
        &self,
        key: &str,
        build: impl FnOnce() -> Result<Graph, Error>,
    ) -> Result<Graph, Error> {
        if let Some(graph) = self.load(GRAPH_KIND, key, graph::load) {
            return Ok(graph);
        }
        let graph = build()?;
        if self.folder.is_some() {
            graph::with_sections(&graph, |sections| self.store(GRAPH_KIND, key, sections));
        }
        Ok(graph)
    }

    /// What the user should hear about since the last call. Each kind of trouble is told once.
    pub fn take_notices(&self) -> Vec<String> {
        std::mem::take(&mut lock(&self.notices).waiting)
    }

    pub fn info(&self) -> CacheInfo {
        self.folder
            .as_ref()
            .map(|folder| folder.info())
            .unwrap_or_default()
    }

    /// Removes the cache's own files, and no others. Returns what it held.
    pub fn clear(&self) -> Result<CacheInfo, Error> {
        let held = self.info();
        if let Some(folder) = &self.folder {
            folder.clear().map_err(|source| Error::Write {
                file: folder.path.display().to_string(),
                source,
            })?;
        }
        Ok(held)
    }

    fn load<T>(&self, kind: &str, key: &str, decode: fn(&mut Entry) -> io::Result<T>) -> Option<T> {
        let mut value = None;
        self.visit(kind, key, &mut |entry| {
            decode(entry).map(|decoded| value = Some(decoded))
        });
        value
    }

    fn visit(&self, kind: &str, key: &str, decode: &mut dyn FnMut(&mut Entry) -> io::Result<()>) {
        let Some(path) = self
            .folder
            .as_ref()
            .map(|folder| folder.entry_path(kind, key))
        else {
            return;
        };
        let Ok(file) = std::fs::File::open(&path) else {
            return;
        };
        // The time of change records the last use. In a read-only cache it stays as it is.
        let _ = file.set_modified(std::time::SystemTime::now());
        let decoded = Entry::open(file).and_then(|mut entry| decode(&mut entry));
        if decoded.is_err_and(|error| error.kind() != io::ErrorKind::OutOfMemory) {
            let path = path.display();
            self.notice(
                "damage",
                format!("the cache entry {path} is damaged, so it is computed again"),
            );
        }
    }

    fn store(&self, kind: &str, key: &str, sections: &[&[u8]]) {
        let Some(folder) = self.folder.as_ref().filter(|folder| folder.limit > 0) else {
            return;
        };
        let bytes = entry::file_size(sections);
        if bytes > folder.limit {
            let gib = bytes as f64 / GIB;
            return self.notice("size", format!("a {kind} of {gib:.2} GiB is larger than the cache, so it is not kept; raise PATHSIM_CACHE_LIMIT_GIB"));
        }
        let stored = folder.store(&folder.entry_path(kind, key), bytes, |out| {
            entry::write(out, sections)
        });
        if let Err(error) = stored {
            let folder = folder.path.display();
            self.notice("write", format!("cannot write to the cache in {folder} ({error}), so the next run will be no faster; set PATHSIM_CACHE to another folder"));
        }
    }

    /// Adds to [`take_notices`](Self::take_notices) what was noticed in making an entry. Only the
    /// first `text` on a `topic` is kept.
    pub fn notice(&self, topic: &'static str, text: String) {
        let mut notices = lock(&self.notices);
        if !notices.topics.contains(&topic) {
            notices.topics.push(topic);
            notices.waiting.push(text);
        }
    }
}
