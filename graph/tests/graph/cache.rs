//! The cache, and writing files whole.

use std::fs::{self, File};
use std::path::{Path, PathBuf};

use pathsim_graph::cache::Cache;
use pathsim_graph::files::write_atomic;

use crate::support::*;

fn files(folder: &Path) -> Vec<PathBuf> {
    fs::read_dir(folder)
        .unwrap()
        .map(|file| file.unwrap().path())
        .collect()
}

#[test]
fn graphs_come_back_with_their_ids_weights_and_direction() {
    let folder = tempfile::tempdir().unwrap();
    for text in ["1 2", "5 90 7", "a b 300", "2 1 0.5"] {
        let graph = try_load(text, &DIRECTED).unwrap().graph;
        Cache::at(folder.path())
            .graph(text, || Ok(graph.clone()))
            .unwrap();
        let back = Cache::at(folder.path())
            .graph(text, || panic!("it was stored"))
            .unwrap();
        assert_eq!(
            (describe(&back), back.incoming()),
            (describe(&graph), graph.incoming())
        );
    }
}

#[test]
fn any_damage_to_an_entry_is_noticed_and_repaired() {
    let folder = tempfile::tempdir().unwrap();
    Cache::at(folder.path()).put("list", "../key", &[1u64, 2, 3][..]);
    let path = files(folder.path()).remove(0);
    let intact = fs::read(&path).unwrap();
    for at in 0..intact.len() {
        let mut flipped = intact.clone();
        flipped[at] ^= 1;
        for damaged in [&flipped, &intact[..at]] {
            fs::write(&path, damaged).unwrap();
            let cache = Cache::at(folder.path());
            assert_eq!(
                cache.get_or_insert_with("list", "../key", || vec![9u64]),
                [9]
            );
            assert_eq!(cache.get("list", "../key"), Some(vec![9u64]));
            assert_eq!(cache.take_notices().len(), 1);
        }
    }
}

#[test]
fn the_entries_used_least_recently_go_first() {
    let folder = tempfile::tempdir().unwrap();
    let cache = Cache::at(folder.path()).with_limit(10_000);
    for key in 0..40 {
        cache.put("block", &key.to_string(), &vec![0u8; 1000]);
        assert!(cache.get::<Vec<u8>>("block", "0").is_some());
        assert!(cache.info().bytes <= 10_000);
    }
    assert_eq!(
        ["1", "39"].map(|key| cache.get::<Vec<u8>>("block", key).is_some()),
        [false, true]
    );
    cache.put("block", "huge", &vec![0u8; 20_000]);
    assert!(cache.take_notices()[0].contains("larger than the cache"));
}

#[test]
fn writers_and_readers_may_race() {
    let folder = tempfile::tempdir().unwrap();
    std::thread::scope(|scope| {
        for writer in 0..4u8 {
            let cache = Cache::at(folder.path());
            scope.spawn(move || {
                for _ in 0..50 {
                    cache.put("block", "shared", &vec![writer; 100_000]);
                    let block: Vec<u8> = cache.get("block", "shared").unwrap();
                    assert_eq!(block, vec![block[0]; 100_000]);
                }
                assert_eq!(cache.take_notices(), [""; 0]);
            });
        }
    });
}

#[test]
fn clearing_spares_other_files_and_live_writers() {
    let folder = tempfile::tempdir().unwrap();
    let [thesis, stale, live] = [
        "thesis.tex",
        ".a.pathsim-cache-partial",
        ".b.pathsim-cache-partial",
    ]
    .map(|name| {
        fs::write(folder.path().join(name), "text").unwrap();
        folder.path().join(name)
    });
    let writer = File::open(&live).unwrap();
    writer.lock().unwrap();
    let cache = Cache::at(folder.path());
    cache.put("number", "one", &1);
    assert!(!stale.exists());
    assert_eq!(cache.clear().unwrap().entries, 1);
    assert!(thesis.exists() && live.exists() && cache.info().entries == 0);
}

#[test]
fn an_unwritable_cache_is_one_notice() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let cache = Cache::at(file.path().join("cache"));
    for key in ["a", "b"] {
        assert_eq!(cache.get_or_insert_with("number", key, || 7), 7);
    }
    assert_eq!(cache.take_notices().len(), 1);
}

#[test]
fn a_failed_write_leaves_the_old_file_and_nothing_else() {
    let folder = tempfile::tempdir().unwrap();
    let (path, plain) = (folder.path().join("results"), folder.path().join("plain"));
    write_atomic(&path, |out| out.write_all(b"old")).unwrap();
    let failed = write_atomic(&path, |out| {
        out.write_all(&[0; 1 << 20])
            .and(Err(std::io::ErrorKind::StorageFull.into()))
    });
    assert!(failed.is_err());
    assert_eq!(
        (fs::read(&path).unwrap(), files(folder.path()).len()),
        (b"old".into(), 1)
    );
    fs::write(&plain, "").unwrap();
    assert_eq!(
        path.metadata().unwrap().permissions(),
        plain.metadata().unwrap().permissions()
    );
}
