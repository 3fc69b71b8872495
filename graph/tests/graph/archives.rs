//! Compressions and archives.

use std::io::Write;

use pathsim_graph::{files_read, read, read_from};

use crate::support::*;

const PATH: &[u8] = b"1 2\n2 3\n";

fn bzip2(bytes: &[u8]) -> Vec<u8> {
    let mut out = bzip2::write::BzEncoder::new(Vec::new(), bzip2::Compression::fast());
    out.write_all(bytes).unwrap();
    out.finish().unwrap()
}

fn xz(bytes: &[u8]) -> Vec<u8> {
    let mut out =
        lzma_rust2::XzWriter::new(Vec::new(), lzma_rust2::XzOptions::with_preset(0)).unwrap();
    out.write_all(bytes).unwrap();
    out.finish().unwrap()
}

fn zstd(bytes: &[u8]) -> Vec<u8> {
    ruzstd::encoding::compress_to_vec(bytes, ruzstd::encoding::CompressionLevel::Fastest)
}

type Members<'a> = &'a [(&'a str, &'a [u8])];

fn tar(members: Members) -> Vec<u8> {
    let mut archive = tar::Builder::new(Vec::new());
    for (name, content) in members {
        let mut header = tar::Header::new_gnu();
        header.set_size(content.len() as u64);
        archive.append_data(&mut header, name, *content).unwrap();
    }
    archive.into_inner().unwrap()
}

fn zip(members: Members) -> Vec<u8> {
    let mut archive = rawzip::ZipArchiveWriter::new(Vec::new());
    for (name, content) in members {
        let file = archive
            .new_file(*name)
            .compression_method(rawzip::CompressionMethod::DEFLATE);
        let (mut entry, data) = file.start().unwrap();
        let mut out = data.wrap(flate2::write::DeflateEncoder::new(
            &mut entry,
            Default::default(),
        ));
        out.write_all(content).unwrap();
        let (encoder, descriptor) = out.finish().unwrap();
        encoder.finish().unwrap();
        entry.finish(descriptor).unwrap();
    }
    archive.finish().unwrap()
}

#[test]
fn every_compression_is_read_whole_or_refused() {
    for pack in [gzip, bzip2, xz, zstd] {
        let joined = [pack(b"1 2\n"), pack(b"2 3\n"), vec![0; 1001]].concat();
        assert_eq!(outcome("g", &joined).unwrap(), "1-2 2-3");
        assert!(outcome("g", &[pack(PATH), b"3 4\n".into()].concat()).is_err());
        assert_cuts_are_noticed("g", &pack(PATH), 8);
        assert_damage_is_noticed("g", &pack(PATH), 8..pack(PATH).len());
    }
    let skipped = [&b"\x50\x2a\x4d\x18\x01\0\0\0x"[..], &zstd(PATH)].concat();
    assert_eq!(outcome("g", &skipped).unwrap(), "1-2 2-3");
    assert_eq!(outcome("g.sif.xz", &xz(b"a binds b c")).unwrap(), "a-b a-c");
}

#[test]
fn the_one_graph_of_an_archive_is_found() {
    let prose = b"The file holds the network of games between colleges,\nas compiled by two people in the autumn of a year.\n";
    let matrix = b"%%MatrixMarket matrix coordinate pattern general\n3 3 2\n1 2\n2 3\n";
    let layouts: [Members; 6] = [
        &[
            ("g.txt", PATH),
            ("about.txt", prose),
            ("__MACOSX/._g.txt", b"\0"),
        ],
        &[
            ("k/README.k", b"A b\n"),
            ("k/meta.k", b"name: k\n"),
            ("k/out.k", PATH),
            ("k/ent.k.name", b"1 a\n"),
        ],
        &[
            ("m/m.mtx", matrix),
            ("m/m_b.mtx", matrix),
            ("m/m_nodename.txt", b"a b\n"),
        ],
        &[
            ("x_edges.csv", PATH),
            ("x_target.csv", b"1,0\n"),
            ("x_features.json", b"{}"),
        ],
        &[("g.v", b"1\n2\n3\n"), ("g.e", PATH), ("g-BFS", b"1 0\n")],
        &[("g.txt.gz", &gzip(PATH)), ("readme.html", b"<html>")],
    ];
    for members in layouts {
        for file in [zip(members), tar(members), bzip2(&tar(members))] {
            assert_eq!(outcome("g", &file).unwrap(), "1-2 2-3", "{}", members[0].0);
        }
    }
    let (zipped, tarred) = (zip(layouts[0]), tar(layouts[4]));
    assert_cuts_are_noticed("g", &zipped, 4);
    assert_cuts_are_noticed("g", &tarred, 265);
    assert_damage_is_noticed("g", &zipped, 4..60);
    let workbook = zip(&[("[Content_Types].xml", b"<x/>")]);
    assert!(
        outcome("g", &workbook)
            .unwrap_err()
            .contains("save the sheet as CSV")
    );
}

#[test]
fn a_path_goes_on_into_an_archive_and_nothing_is_unpacked() {
    let folder = tempfile::tempdir().unwrap();
    let members: Members = &[("d/a.gml", b"graph [ node [ id 1 ] ]"), ("d/b.txt", PATH)];
    for file in [zip(members), xz(&tar(members))] {
        let path = folder.path().join("both");
        std::fs::write(&path, file).unwrap();
        let error = read(&path, &UNDIRECTED).unwrap_err().to_string();
        assert!(
            error.contains("'d/a.gml' and 'd/b.txt'") && error.contains("both/d/a.gml"),
            "{error}"
        );
        for name in ["d/b.txt", "b.txt"] {
            assert_eq!(
                describe(&read(path.join(name), &UNDIRECTED).unwrap().graph),
                "1-2 2-3"
            );
            assert_eq!(files_read(&path.join(name)), [path.as_path()]);
        }
        assert!(
            read(path.join("c.txt"), &UNDIRECTED)
                .unwrap_err()
                .to_string()
                .contains("no file 'c.txt'")
        );
    }
    assert_eq!(folder.path().read_dir().unwrap().count(), 1);
}

#[test]
fn graphalytics_finds_its_vertices_and_direction_beside_it() {
    let members: Members = &[
        ("g.e", b"1 2\n"),
        ("g.v", b"1\n2\n3\n"),
        ("g.properties", b"graph.g.directed = true\n"),
    ];
    let folder = tempfile::tempdir().unwrap();
    for (name, content) in members {
        std::fs::write(folder.path().join(name), content).unwrap();
    }
    let path = folder.path().join("g.e");
    assert_eq!(files_read(&path).len(), 3);
    for loaded in [
        read(&path, &UNDIRECTED),
        read_from("g", &zstd(&tar(members))[..], &UNDIRECTED),
    ] {
        let loaded = loaded.unwrap();
        assert_eq!(describe(&loaded.graph), "1-2 3");
        assert!(
            loaded
                .report
                .notices
                .concat()
                .contains("declares a directed graph")
        );
    }
}

#[test]
fn nesting_and_unpacked_size_have_limits() {
    let nested = |layers| (0..layers).fold(PATH.to_vec(), |file, _| gzip(&file));
    assert!(outcome("g", &nested(6)).is_ok());
    assert!(outcome("g", &nested(7)).unwrap_err().contains("limit of 6"));
    // A GiB of one comment, over and over.
    let mebibyte = gzip(format!("#{:1022}\n", "").repeat(1024).as_bytes());
    let error = outcome(
        "g",
        &gzip(&[gzip(&PATH.repeat(100)), mebibyte.repeat(1024)].concat()),
    )
    .unwrap_err();
    assert!(error.contains("limit of 500 times"), "{error}");
    // However large the file, it is refused as soon as it has given 128 MiB, in lines of 1 MiB.
    let mut file = tempfile::NamedTempFile::new().unwrap();
    let mut best = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::best());
    best.write_all(format!("#{}\n", " ".repeat((1 << 20) - 2)).as_bytes())
        .unwrap();
    let mebibyte = best.finish().unwrap();
    file.write_all(&[gzip(&PATH.repeat(100)), mebibyte.repeat(1024)].concat())
        .unwrap();
    let error = read(file.path(), &UNDIRECTED).unwrap_err().to_string();
    assert!(
        error.contains("line 32") && error.contains("limit of 500"),
        "{error}"
    );
}
