//! Files that are not read, by their first bytes, and what to do about each.

const FOREIGN: &[(&[u8], &str)] = &[
    (
        b"\xd0\xcf\x11\xe0",
        "an Excel workbook; save the sheet as CSV",
    ),
    (b"7z\xbc\xaf", "a 7-Zip archive; unpack it first"),
    (b"Rar!\x1a", "a RAR archive; unpack it first"),
    (b"\x04\x22\x4d\x18", "compressed with lz4; unpack it first"),
    (
        b"ARROW1\0",
        "an Arrow or Feather file; save the table as Parquet",
    ),
    (
        b"\x89HDF",
        "an HDF5 file; save the edges as .npy or Parquet",
    ),
    (b"%PDF-", "a PDF document"),
    (b"{\\rtf", "a rich-text document; save it as plain text"),
    (
        b"MATLAB 5.0",
        "a MATLAB file; use the Matrix Market version",
    ),
    (
        b"MATLAB 7.3",
        "a MATLAB file; use the Matrix Market version",
    ),
    (b"\xff\xfe\0\0", "UTF-32 text; save it as UTF-8"),
    (b"\0\0\xfe\xff", "UTF-32 text; save it as UTF-8"),
    (
        b"version https://git-lfs",
        "a Git LFS pointer, not the data; run 'git lfs pull'",
    ),
];

/// What a file that starts so is, if it is one of these.
pub(super) fn describe(start: &[u8]) -> Option<&'static str> {
    let known = FOREIGN.iter().find(|(tag, _)| start.starts_with(tag));
    known.map(|(_, what)| *what)
}
