//! What the names in a header say about the columns.

use super::sample::Row;
use crate::text::cells::column_key;

/// Names that mean the ends of an edge and little else. The first pair that is present wins.
const ENDS: &[(&str, &[&str])] = &[
    ("source", &["target", "destination", "dest", "dst"]),
    ("src", &["dst", "dest", "tgt", "trg", "target"]),
    ("from", &["to"]),
    ("origin", &["destination", "dest"]),
];
/// Names that could be those of vertices too.
const LIKELY_ENDS: &[(&str, &[&str])] = &[
    ("start", &["end"]),
    ("u", &["v"]),
    ("head", &["tail"]),
    ("parent", &["child"]),
    ("sender", &["receiver", "recipient"]),
    ("follower", &["followee", "followed"]),
    ("citing", &["cited"]),
    ("subject", &["object"]),
    ("row", &["col", "column"]),
];
const WEIGHTS: &[&str] = &[
    "weight",
    "weights",
    "edgeweight",
    "wt",
    "w",
    "cost",
    "distance",
    "dist",
    "length",
    "value",
    "capacity",
];
const NOT_WEIGHTS: &[&str] = &[
    "id",
    "edgeid",
    "key",
    "label",
    "type",
    "kind",
    "time",
    "timestamp",
    "unixts",
    "ts",
    "date",
    "year",
];
const ROW_NUMBERS: &[&str] = &["", "id", "index", "edge", "edgeid", "unnamed0", "no", "row"];

pub(super) struct Header {
    keys: Vec<String>,
}

pub(super) struct Ends {
    pub source: usize,
    pub target: usize,
    /// Whether the names are hardly those of vertices.
    pub certain: bool,
}

impl Header {
    pub fn new(cells: &Row) -> Self {
        Self {
            keys: cells.iter().map(|cell| column_key(cell)).collect(),
        }
    }

    /// The columns that are called the source and the target.
    pub fn ends(&self) -> Option<Ends> {
        let found = |certain| {
            move |(source, target)| Ends {
                source,
                target,
                certain,
            }
        };
        let exact = |pairs: &[(&str, &[&str])]| {
            pairs
                .iter()
                .find_map(|(source, targets)| self.find(&[source]).zip(self.find(targets)))
        };
        let certain = exact(ENDS)
            .or_else(|| self.with_common_part(ENDS))
            .map(found(true));
        let numbered = || self.with_common_part(&[("1", &["2"]), ("a", &["b"])]);
        certain.or_else(|| {
            exact(LIKELY_ENDS)
                .or_else(|| self.with_common_part(&LIKELY_ENDS[..1]))
                .or_else(numbered)
                .map(found(false))
        })
    }

    /// Pairs such as `FromNodeId` and `ToNodeId`, or `node_1` and `node_2`.
    fn with_common_part(&self, pairs: &[(&str, &[&str])]) -> Option<(usize, usize)> {
        let partner = |key: &str, source: &str, target: &str| {
            let after = key
                .strip_prefix(source)
                .filter(|_| source.len() > 1)
                .map(|rest| (rest, format!("{target}{rest}")));
            let before = key
                .strip_suffix(source)
                .map(|rest| (rest, format!("{rest}{target}")));
            let mut names = after
                .into_iter()
                .chain(before)
                .filter(|(common, _)| common.starts_with(char::is_alphabetic));
            names.find_map(|(_, name)| self.find(&[&name]))
        };
        self.keys
            .iter()
            .enumerate()
            .take(64)
            .find_map(|(column, key)| {
                let mut names = pairs.iter().flat_map(|(source, targets)| {
                    targets.iter().map(move |target| (source, target))
                });
                names.find_map(|(source, target)| Some((column, partner(key, source, target)?)))
            })
    }

    /// The column called the weight, or by a word for one.
    pub fn weight(&self) -> Option<usize> {
        self.find(WEIGHTS)
            .or_else(|| self.keys.iter().position(|key| key.starts_with("weight")))
    }

    pub fn rules_out_weight(&self, column: usize) -> bool {
        self.is(column, NOT_WEIGHTS)
    }

    pub fn may_number_rows(&self) -> bool {
        self.is(0, ROW_NUMBERS)
    }

    /// Whether this is the header of a table of vertices, as Gephi exports beside the edges.
    pub fn is_of_vertices(&self) -> bool {
        self.is(0, &["id", "node", "nodeid"]) && self.is(1, &["label", "name"])
    }

    /// The column with the first of `names` that is present.
    pub fn find(&self, names: &[&str]) -> Option<usize> {
        names
            .iter()
            .find_map(|name| self.keys.iter().position(|key| key == name))
    }

    /// A name for one of the edge's ends that two columns have.
    pub fn repeated(&self) -> Option<&'static str> {
        let count = |name: &&str| self.keys.iter().filter(|key| key == name).count();
        ["source", "target", "weight"]
            .into_iter()
            .find(|name| count(name) > 1)
    }

    fn is(&self, column: usize, names: &[&str]) -> bool {
        self.keys
            .get(column)
            .is_some_and(|key| names.contains(&key.as_str()))
    }
}
