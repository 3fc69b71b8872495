//! What GraphML, GEXF and GML share: declared nodes, and edges with a direction and attributes.
//!
//! A parser tells of each node, and of each edge's attributes and then the edge. The first edges are
//! held back until their attributes show which is the weight.

use std::borrow::Cow;
use std::path::PathBuf;

use foldhash::{HashMap, HashSet};
use xxhash_rust::xxh3::xxh3_64;

use super::batch::Batch;
use super::cell::{self, check_id, label};
use super::collector::Collector;
use super::columns::{SAMPLED_ROWS, Table, WeightOrigin, is_called_weight};
use super::reader::{Reader, weightless_notice};
use super::shape::{Direction, Shape};
use crate::error::{counted, quoted};
use crate::text::cells::{Cells, column_key};
use crate::{Columns, Error, Format};

/// Attributes beyond these are passed over.
const MAX_ATTRIBUTES: usize = 256;
/// Longer values are no numbers, so the sample need not keep them whole.
const MAX_SAMPLED_BYTES: usize = 100;

struct Held {
    ends: [String; 2],
    directed: bool,
    line: u64,
    values: Vec<(usize, String)>,
}

pub(super) struct Network<'a> {
    path: PathBuf,
    edges: &'a Collector<'a>,
    asked: &'a Columns,
    keeps_direction: bool,
    names: Vec<String>,
    defaults: Vec<Option<String>>,
    /// The edges that wait for the choice of the weight; none once it is made.
    sample: Option<Vec<Held>>,
    weight: Option<usize>,
    origin: WeightOrigin,
    /// The values of the edge at hand: all while sampling, and later only its weights.
    values: Vec<(usize, String)>,
    batch: Batch,
    /// Hashes of the nodes' ids.
    declared: HashSet<u64>,
    /// Ends that no node has declared so far, with their first line.
    undeclared: HashMap<String, u64>,
    repeated_nodes: u64,
    directed_edges: u64,
    weightless_edges: u64,
    notices: Vec<String>,
}

impl<'a> Network<'a> {
    pub fn new(reader: &Reader<'a>) -> Self {
        Self {
            path: reader.input.path().to_owned(),
            edges: reader.edges,
            asked: reader.columns,
            keeps_direction: reader.directed,
            names: Vec::new(),
            defaults: Vec::new(),
            sample: reader.columns.weight.is_none().then(Vec::new),
            weight: None,
            origin: WeightOrigin::Unnamed,
            values: Vec::new(),
            batch: Batch::default(),
            declared: HashSet::default(),
            undeclared: HashMap::default(),
            repeated_nodes: 0,
            directed_edges: 0,
            weightless_edges: 0,
            notices: Vec::new(),
        }
    }

    pub fn error(&self, line: u64, cause: impl ToString) -> Error {
        Error::at_line(&self.path, line, cause)
    }

    /// The number of the edge attribute with this name.
    pub fn attribute(&mut self, name: &str, line: u64) -> Result<usize, Error> {
        if let Some(known) = self.names.iter().position(|own| own == name) {
            return Ok(known);
        }
        let is_weight = match self.asked.named_weight() {
            Some(asked) => {
                asked == name || (self.weight.is_none() && column_key(asked) == column_key(name))
            }
            // GEXF leaves out a weight of 1, so the first may come late.
            None => self.asked.weight.is_none() && self.sample.is_none() && is_called_weight(name),
        };
        if self.names.len() >= MAX_ATTRIBUTES && !is_weight {
            return Ok(usize::MAX);
        }
        if is_weight {
            if let (Some(taken), None) = (self.weight, &self.asked.weight) {
                let (taken, name) = (quoted(&self.names[taken]), quoted(name));
                return Err(self.error(line, format!("{name} could be the weight, where earlier edges have only {taken}; choose with --weight")));
            }
            self.weight = Some(self.names.len());
            self.origin = WeightOrigin::Taken(format!("attribute {}", quoted(name)));
        }
        self.names.push(name.into());
        self.defaults.push(None);
        Ok(self.names.len() - 1)
    }

    pub fn set_default(&mut self, attribute: usize, value: &str) {
        if let Some(default) = self.defaults.get_mut(attribute) {
            *default = Some(value.trim().into());
        }
    }

    /// Whether [`value`](Self::value) would keep this attribute.
    pub fn wants(&self, attribute: usize) -> bool {
        attribute < self.names.len() && (self.sample.is_some() || self.weight == Some(attribute))
    }

    /// A value of the next edge.
    pub fn value(&mut self, attribute: usize, value: &str) {
        if self.wants(attribute) && self.values.len() < 4 * MAX_ATTRIBUTES {
            let value = value.trim();
            let kept = &value[..value.floor_char_boundary(MAX_SAMPLED_BYTES)];
            self.values.push((attribute, kept.into()));
        }
    }

    pub fn node(&mut self, id: &str, line: u64) -> Result<(), Error> {
        let id = id.trim();
        self.check(id, line)?;
        self.repeated_nodes += u64::from(!self.declared.insert(xxh3_64(id.as_bytes())));
        if !self.undeclared.is_empty() {
            self.undeclared.remove(id);
        }
        self.batch.push_vertex(label(id));
        self.edges.add_if_full(&mut self.batch, Some(line))
    }

    fn check(&self, id: &str, line: u64) -> Result<(), Error> {
        match id {
            "" => Err(self.error(line, "an id is missing or empty")),
            _ => check_id(id).map_err(|cause| self.error(line, cause)),
        }
    }

    pub fn edge(&mut self, ends: [&str; 2], directed: bool, line: u64) -> Result<(), Error> {
        let ends = ends.map(str::trim);
        for id in ends {
            if !self.declared.contains(&xxh3_64(id.as_bytes())) && !self.undeclared.contains_key(id)
            {
                self.check(id, line)?;
                self.undeclared.insert(id.into(), line);
            }
        }
        let Some(sample) = &mut self.sample else {
            return self.push(ends, directed, line);
        };
        sample.push(Held {
            ends: ends.map(String::from),
            directed,
            line,
            values: std::mem::take(&mut self.values),
        });
        match sample.len() {
            ..SAMPLED_ROWS => Ok(()),
            _ => self.choose_weight(),
        }
    }

    fn choose_weight(&mut self) -> Result<(), Error> {
        let Some(sample) = self.sample.take() else {
            return Ok(());
        };
        let row = |edge: &'_ Held| -> Cells {
            let default = |value: &Option<String>| Cow::Owned(value.clone().unwrap_or_default());
            let mut row: Cells = self.defaults.iter().map(default).collect();
            for (attribute, value) in &edge.values {
                row[*attribute] = value.clone().into();
            }
            row
        };
        let rows: Vec<Cells> = sample.iter().map(row).collect();
        let weight = self.table(&rows).weight(self.asked, &[]);
        let weight = weight.map_err(|cause| Error::in_file(&self.path, cause))?;
        (self.weight, self.origin) = (weight.column, weight.origin);
        self.notices.extend(weight.notice);
        for edge in sample {
            self.values = edge.values;
            self.push([&edge.ends[0], &edge.ends[1]], edge.directed, edge.line)?;
        }
        Ok(())
    }

    fn table<'r>(&self, rows: &'r [Cells<'r>]) -> Table<'r> {
        let names = self.names.iter().map(|name| name.as_str().into());
        Table::new(&names.collect(), rows, "edge attribute")
    }

    fn push(&mut self, [from, to]: [&str; 2], directed: bool, line: u64) -> Result<(), Error> {
        let mut weight = None::<f64>;
        if let Some(attribute) = self.weight {
            let parse = |text: &str| {
                let hint = "; --weight chooses another attribute, or none";
                cell::weight(text, None).map_err(|cause| self.error(line, cause + hint))
            };
            // A weight that changes over time is several parallel edges.
            for (_, value) in self.values.iter().filter(|value| value.0 == attribute) {
                weight = parse(value)?.into_iter().chain(weight).reduce(f64::min);
            }
            if let (None, Some(default)) = (weight, &self.defaults[attribute]) {
                weight = parse(default)?;
            }
        }
        self.values.clear();
        self.weightless_edges += u64::from(weight.is_none());
        self.directed_edges += u64::from(directed);
        self.batch.push_labels(label(from), label(to), weight);
        if self.keeps_direction && !directed && from != to {
            self.batch.push_labels(label(to), label(from), weight);
        }
        self.edges.add_if_full(&mut self.batch, Some(line))
    }

    pub fn finish(mut self, reader: &mut Reader, format: Format) -> Result<Shape, Error> {
        self.choose_weight()?;
        if let (Some(name), None) = (self.asked.named_weight(), self.weight) {
            let (name, known) = (quoted(name), self.table(&[]).inventory());
            return Err(Error::in_file(
                &self.path,
                format!("--weight: there is no edge attribute {name}; {known}"),
            ));
        }
        match self.undeclared.iter().min_by_key(|&(id, line)| (line, id)) {
            Some(_) if self.declared.is_empty() => self.notices.push(
                "the file declares no nodes, so the vertices are the ids that occur in edges"
                    .into(),
            ),
            Some((id, &line)) => {
                return Err(self.error(
                    line,
                    format!(
                        "this edge has the end {}, but no node has that id",
                        quoted(id)
                    ),
                ));
            }
            None => {}
        }
        self.edges.add(self.batch, None)?;
        if self.repeated_nodes > 0 {
            let nodes = counted(self.repeated_nodes, "node");
            self.notices
                .push(format!("merged {nodes} with an earlier one of the same id"));
        }
        // In GEXF, that is the rule.
        if self.weightless_edges > 0 && self.edges.collected().weighted && format != Format::Gexf {
            self.notices.push(weightless_notice(self.weightless_edges));
        }
        reader.notices.extend(self.notices);
        reader.weights = self.origin;
        let direction = Direction::of_edges(self.directed_edges > 0, self.keeps_direction);
        Ok(Shape::new(format, direction))
    }
}
