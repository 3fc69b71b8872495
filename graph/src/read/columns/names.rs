//! What the names in a header say about the columns.

use crate::text::cells::{Cells, column_key, is_slip};

type Pairs = [(&'static str, &'static [&'static str])];

/// Names that mean the ends of an edge and little else. The first pair that is present wins.
const ENDS: &Pairs = &[
    ("source", &["target", "destination", "dest", "dst"]),
    ("src", &["dst", "dest", "tgt", "trg", "target"]),
    ("from", &["to"]),
    ("origin", &["destination", "dest"]),
    ("initnode", &["termnode"]),
];
/// Names that could be those of vertices too.
const LIKELY_ENDS: &Pairs = &[
    ("start", &["end"]),
    ("u", &["v"]),
    ("i", &["j"]),
    ("head", &["tail"]),
    ("parent", &["child"]),
    ("sender", &["receiver", "recipient"]),
    ("caller", &["callee"]),
    ("follower", &["followee", "followed"]),
    ("citing", &["cited"]),
    ("subject", &["object"]),
    ("bait", &["prey"]),
    ("row", &["col", "column"]),
];
const WEIGHTS: &[&str] = &["weight", "weights", "edgeweight", "wt", "w"];
/// What shortest paths add up, if nothing is called the weight.
const LENGTHS: &[&str] = &["cost", "distance", "dist", "length"];
/// Last words of the names of ids and categories.
const IDS: &[&str] = &[
    "id", "ids", "uid", "uuid", "suid", "osmid", "fid", "gid", "objectid", "edgeid", "rowid",
    "key", "index", "idx", "code", "zip", "label", "type", "kind", "class", "category", "layer",
];
const DATES: &[&str] = &[
    "date",
    "datetime",
    "localdatetime",
    "timestamp",
    "unixts",
    "unixtime",
    "ts",
    "epoch",
    "year",
    "month",
    "created",
    "updated",
    "since",
    "timeset",
];
/// Words that make a "time" a moment, where others make it a duration.
const MOMENTS: &[&str] = &[
    "time",
    "t",
    "day",
    "start",
    "end",
    "stop",
    "creation",
    "deletion",
    "event",
    "unix",
    "first",
    "last",
    "departure",
    "arrival",
    "step",
    "stamp",
    "utc",
    "long",
    "int",
];
const ROW_NUMBERS: &[&str] = &[
    "",
    "id",
    "index",
    "edge",
    "edgeid",
    "linkid",
    "unnamed0",
    "no",
    "row",
    "rowid",
    "indexlevel0",
];

pub(in crate::read) struct Header {
    pub names: Vec<String>,
    /// The names without case, punctuation and Neo4j's types.
    keys: Vec<String>,
}

pub(in crate::read) struct Ends {
    pub columns: [usize; 2],
    /// Whether the names are hardly those of vertices.
    pub certain: bool,
}

/// A name without the type that Neo4j's headers add, as in `dist:int`.
fn untyped(name: &str) -> &str {
    const TYPES: [&str; 7] = ["int", "long", "float", "double", "short", "byte", "string"];
    match name.rsplit_once(':') {
        Some((name, kind)) if is_among(&kind.to_lowercase(), &TYPES) => name,
        _ => name,
    }
}

pub(in crate::read) fn is_called_weight(name: &str) -> bool {
    is_among(&column_key(name), WEIGHTS)
}

#[inline(never)]
fn is_among(word: &str, words: &[&str]) -> bool {
    words.contains(&word)
}

/// The words of `creationDate` or `creation_date`, in lower case.
fn words(name: &str) -> Vec<String> {
    let (mut words, mut last) = (Vec::<String>::new(), ' ');
    for next in name.chars() {
        if next.is_alphabetic() {
            match words.last_mut() {
                Some(word)
                    if last.is_alphabetic() && !(last.is_lowercase() && next.is_uppercase()) =>
                {
                    word.extend(next.to_lowercase());
                }
                _ => words.push(next.to_lowercase().collect()),
            }
        }
        last = next;
    }
    words
}

impl Header {
    pub fn new(cells: &Cells) -> Self {
        Self {
            names: cells.iter().map(|cell| cell.to_string()).collect(),
            keys: cells.iter().map(|cell| column_key(untyped(cell))).collect(),
        }
    }

    /// Empty for a column that has no name.
    pub fn name(&self, column: usize) -> &str {
        self.names.get(column).map_or("", String::as_str)
    }

    fn key(&self, column: usize) -> &str {
        self.keys.get(column).map_or("", String::as_str)
    }

    /// The column that a user calls `name`: by its spelling, or else by its letters and digits.
    pub fn called(&self, name: &str) -> Option<usize> {
        let key = column_key(untyped(name));
        let exact = self.names.iter().position(|own| own == name);
        exact.or_else(|| self.find(&[&key]).filter(|_| !key.is_empty()))
    }

    /// The columns that are called the source and the target.
    pub fn ends(&self) -> Option<Ends> {
        let exact = |pairs: &Pairs| {
            pairs
                .iter()
                .find_map(|(source, targets)| Some([self.find(&[source])?, self.find(targets)?]))
        };
        let neo4j = |mark| self.names.iter().position(|name| name.contains(mark));
        let certain = neo4j(":START_ID")
            .zip(neo4j(":END_ID"))
            .map(<[usize; 2]>::from)
            .filter(|[source, target]| source != target)
            .or_else(|| exact(ENDS))
            .or_else(|| self.with_common_part(ENDS));
        let columns = certain
            .or_else(|| exact(LIKELY_ENDS))
            .or_else(|| self.with_common_part(&LIKELY_ENDS[..1]))
            .or_else(|| self.with_common_part(&[("1", &["2"]), ("a", &["b"])]))?;
        Some(Ends {
            columns,
            certain: certain.is_some(),
        })
    }

    /// Pairs such as `FromNodeId` and `ToNodeId`, `node_1` and `node_2`, or `Person1.id` and `Person2.id`.
    fn with_common_part(&self, pairs: &Pairs) -> Option<[usize; 2]> {
        const POSITIONS: [&str; 6] = ["lat", "lon", "lng", "latitude", "longitude", "weight"];
        for (column, key) in self.keys.iter().enumerate().take(64) {
            for &(source, targets) in pairs {
                for (at, _) in key.match_indices(source) {
                    let (before, after) = (&key[..at], &key[at + source.len()..]);
                    let placed = match (before, after) {
                        ("", _) => source.len() > 1 && after.starts_with(char::is_alphabetic),
                        _ => {
                            before.starts_with(char::is_alphabetic)
                                && (after.is_empty() || source == "1")
                        }
                    };
                    let with = |part: &str| self.find(&[&format!("{before}{part}{after}")]);
                    // `f1` and `f2` follow `f0` where a tool numbers all the columns.
                    if !placed
                        || (source == "1" && with("0").is_some())
                        || is_among(before, &POSITIONS)
                        || is_among(after, &POSITIONS)
                        || self.is_time(column)
                    {
                        continue;
                    }
                    if let Some(partner) = targets.iter().find_map(|target| with(target)) {
                        return Some([column, partner]);
                    }
                }
            }
        }
        None
    }

    /// What the two ends' ids are ids of, if that differs: Neo4j's `:START_ID(Person)` beside
    /// `:END_ID(City)`, or LDBC's `Person.id` beside `City.id`.
    pub fn id_spaces(&self, ends: [usize; 2]) -> Option<[String; 2]> {
        let space = |column| {
            let name = self.name(column);
            match name.split_once("_ID(") {
                Some((_, space)) => space.split([')', '{']).next(),
                None => Some(name.strip_suffix(".id")?.trim_end_matches(char::is_numeric))
                    .filter(|label| label.starts_with(char::is_uppercase) && label.len() > 2)
                    .filter(|_| self.ends().is_none()),
            }
        };
        let (from, to) = (space(ends[0])?, space(ends[1])?);
        (from != to).then(|| [from.into(), to.into()])
    }

    /// The column that is called the weight.
    pub fn weight(&self) -> Option<usize> {
        self.find(WEIGHTS)
    }

    /// How strongly a column's name speaks for it as the weight, from 0.
    pub fn weight_rank(&self, column: usize) -> u8 {
        let words = words(self.name(column));
        // A unit may follow, as in `length_km`.
        let measured =
            words.len() <= 2 && words.first().is_some_and(|word| is_among(word, LENGTHS));
        match self.key(column) {
            _ if self.is_id(column) || self.is_time(column) => 0,
            key if key.starts_with("weight") => 4,
            key if is_among(key, LENGTHS) => 3,
            _ if measured => 2,
            key => u8::from(key == "value"),
        }
    }

    pub fn is_id(&self, column: usize) -> bool {
        let words = words(untyped(self.name(column)));
        words.last().is_some_and(|word| is_among(word, IDS))
            || (!words.is_empty() && is_among(self.key(column), ROW_NUMBERS))
    }

    /// Whether the column is called a date or a moment, which a duration is not.
    pub fn is_time(&self, column: usize) -> bool {
        let words = words(self.name(column));
        let moment = words.iter().all(|word| is_among(word, MOMENTS))
            && words.iter().any(|word| is_among(word, &MOMENTS[..3]));
        moment
            || words.iter().any(|word| is_among(word, DATES))
            || (words.len() > 1 && words[words.len() - 1] == "at")
            || is_among(
                self.key(column),
                &["starttime", "endtime", "stoptime", "creationdate"],
            )
    }

    /// Whether the column's name looks like a slip for "weight".
    pub fn misspells_weight(&self, column: usize) -> bool {
        let key = self.key(column);
        is_slip(key, "weight") && !is_among(key, &["weight", "weights", "height", "eight"])
    }

    pub fn may_number_rows(&self) -> bool {
        !self.keys.is_empty() && is_among(self.key(0), ROW_NUMBERS)
    }

    /// Whether this is the header of a table of vertices, as Gephi exports beside the edges.
    pub fn is_of_vertices(&self) -> bool {
        is_among(self.key(0), &["id", "node", "nodeid"])
            && is_among(self.key(1), &["label", "name"])
    }

    /// The column with the first of `keys` that is present.
    #[inline(never)]
    pub fn find(&self, keys: &[&str]) -> Option<usize> {
        keys.iter()
            .find_map(|key| self.keys.iter().position(|own| own == key))
    }

    /// A name for one of the edge's ends, or its weight, that two columns have.
    pub fn repeated(&self) -> Option<&'static str> {
        let count = |name: &&str| self.keys.iter().filter(|key| key == name).count();
        ["source", "target", "weight"]
            .into_iter()
            .find(|name| count(name) > 1)
    }
}
