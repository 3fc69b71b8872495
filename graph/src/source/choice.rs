//! Which of an archive's files is the graph. A doubt is the user's to settle.

use std::path::Path;

use super::archive::Member;
use super::codec::Codec;
use crate::format::extension;

const GRAPHS: &str = "el wel edges edgelist e mtx konect gr dimacs graph metis sg wsg graphml gexf gml net paj sif npz";
/// Extensions of files that hold no edges.
const OTHERS: &str = "md rst html htm pdf doc docx rtf tex bib png jpg jpeg svg json yaml yml toml py r m sh ipynb mat v properties co log";
/// First words of their names. The last three are KONECT's.
const REMARKS: &str = "readme read license licence copying citation changelog notice meta ent rel";
/// Words in the names of tables about the vertices.
const SIDE_TABLES: &str = "node nodes nodelist nodename vertex vertices label labels feat features attributes attrs names target coord coords classes content mapping indicator";
/// Graphalytics ships each algorithm's answers beside the graph.
const ANSWERS: &str = "BFS CDLP LCC PR SSSP WCC";

fn is_among(word: &str, words: &str) -> bool {
    words.split(' ').any(|other| other == word)
}

impl Member {
    fn file_name(&self) -> &str {
        self.name.rsplit('/').next().unwrap_or_default()
    }

    fn has_graph_name(&self) -> bool {
        is_among(&extension(Path::new(&self.name)), GRAPHS) || self.file_name().starts_with("out.")
    }

    /// What an operating system adds to an archive.
    fn is_litter(&self) -> bool {
        self.file_name().starts_with('.') || self.name.starts_with("__MACOSX")
    }

    fn is_remark(&self) -> bool {
        let name = self.file_name().to_lowercase();
        let first = name.split(['.', '-', '_', ' ']).next().unwrap_or_default();
        let is_table = is_among(&extension(Path::new(&name)), "csv tsv parquet");
        !self.has_graph_name()
            && (is_among(&extension(Path::new(&name)), OTHERS)
                || (is_among(first, REMARKS) && !is_table))
    }

    fn could_be_graph(&self) -> bool {
        let Some(head) = &self.head else {
            return true;
        };
        let binary = [&b"PK\x03\x04"[..], b"PAR1", b"\x93NUMPY"];
        if Codec::of(head).is_some() || binary.iter().any(|tag| head.starts_with(tag)) {
            return true;
        }
        // Without its zeros, UTF-16 is near enough.
        let text = String::from_utf8_lossy(head)
            .replace('\0', "")
            .to_lowercase();
        let marks = [
            "<graphml",
            "<gexf",
            "*vertices",
            "graph [",
            "graph\n[",
            "\np sp ",
            "adjacencygraph",
        ];
        !text.contains("matrix array")
            && (self.has_graph_name()
                || marks.iter().any(|mark| text.contains(mark))
                || is_tabular(&text, head.len() as u64 == self.len))
    }

    /// Whether its name says that it only adds to another of `members`.
    fn is_side_table(&self, members: &[&Member]) -> bool {
        let name = self.file_name().to_lowercase();
        let words: Vec<&str> = name.split(|c: char| !c.is_alphabetic()).collect();
        let ends_with_edges = words
            .iter()
            .rev()
            .take(2)
            .any(|word| is_among(word, "edges links"));
        // SuiteSparse has `name/name.mtx`, and vectors or coordinates in `name/name_b.mtx`.
        let follows_matrix = self.name.rsplit_once('/').is_some_and(|(path, file)| {
            let folder = path.rsplit('/').next().unwrap_or_default();
            let matrix = format!("{path}/{folder}.mtx");
            file.starts_with(&format!("{folder}_"))
                && members.iter().any(|other| other.name == matrix)
        });
        let is_answer = self
            .name
            .rsplit_once('-')
            .is_some_and(|(_, end)| is_among(end, ANSWERS));
        let of_vertices = words.iter().any(|word| is_among(word, SIDE_TABLES));
        follows_matrix || is_answer || (of_vertices && !ends_with_edges && !self.has_graph_name())
    }
}

/// Whether the last lines of `text` are rows of cells or of numbers, and not prose.
fn is_tabular(text: &str, whole: bool) -> bool {
    let lines = text
        .split(['\n', '\r'])
        .rev()
        .skip(usize::from(!whole))
        .map(str::trim);
    let lines = lines.filter(|line| !line.is_empty() && !line.starts_with(['#', '%']));
    let lines: Vec<&str> = lines.take(20).collect();
    let mostly = |test: &dyn Fn(&str) -> bool| {
        2 * lines.iter().filter(|line| test(line)).count() > lines.len()
    };
    let is_row = |line: &str| {
        let words: Vec<&str> = line.split_whitespace().collect();
        let numbers = words
            .iter()
            .take(2)
            .filter(|word| word.parse::<f64>().is_ok());
        let delimited = line.contains(['\t', ',', ';', '|']) && !line.contains(", ");
        delimited || matches!(words.len(), 2 | 3) || numbers.count() == 2
    };
    (lines.is_empty() && !whole) || mostly(&is_row)
}

/// The members that could be the graph: one if all is well.
pub(super) fn candidates(members: &[Member]) -> Vec<&Member> {
    let mut left: Vec<&Member> = members
        .iter()
        .filter(|member| !member.is_litter())
        .collect();
    let tests: [fn(&Member, &[&Member]) -> bool; 3] = [
        |member, _| !member.is_remark(),
        |member, _| member.could_be_graph(),
        |member, others| others.len() > 1000 || !member.is_side_table(others),
    ];
    for test in tests {
        let kept: Vec<&Member> = left
            .iter()
            .copied()
            .filter(|member| test(member, &left))
            .collect();
        if !kept.is_empty() {
            left = kept;
        }
    }
    left
}

/// The member that `wanted` names, by its whole path or its last part, and what is left of `wanted`.
pub(super) fn named<'m, 'w>(
    members: &'m [Member],
    wanted: &'w str,
) -> Option<(&'m Member, &'w str)> {
    let by_path = members
        .iter()
        .find_map(|member| match wanted.strip_prefix(&member.name)? {
            "" => Some((member, "")),
            rest => Some((member, rest.strip_prefix('/')?)),
        });
    let mut by_name = members.iter().filter(|member| member.file_name() == wanted);
    by_path.or_else(|| Some((by_name.next().filter(|_| by_name.next().is_none())?, "")))
}
