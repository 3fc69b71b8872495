//! Gephi's GEXF: a `graph` of `attributes`, `nodes` and `edges`. Times are ignored, so a dynamic
//! graph has every edge that it ever had.

use foldhash::HashMap;

use crate::error::quoted;
use crate::read::network::Network;
use crate::read::reader::Reader;
use crate::read::shape::Shape;
use crate::read::xml::{self, Element, Handler};
use crate::{Error, Format};

/// An element that is open.
#[derive(Clone, Copy)]
enum Inside {
    Root,
    Graph,
    EdgeAttributes,
    Attribute(usize),
    Default(usize),
    Nodes,
    Node,
    Edges,
    Edge { directed: bool, line: u64 },
    Values,
    Other,
}

struct Parser<'a> {
    network: Network<'a>,
    open: Vec<Inside>,
    /// The edge attribute of each id.
    attributes: HashMap<String, usize>,
    ends: [String; 2],
    /// The edges' default, once the graph has begun.
    directed: Option<bool>,
    /// The number of edges that the file declares, and the number that it has.
    counts: (Option<u64>, u64),
}

pub(super) fn read(reader: &mut Reader) -> Result<Shape, Error> {
    let mut parser = Parser {
        network: Network::new(reader),
        open: Vec::new(),
        attributes: HashMap::default(),
        ends: Default::default(),
        directed: None,
        counts: (None, 0),
    };
    xml::read(&mut reader.input, "gexf", &mut parser)?;
    if let (Some(declared), found) = parser.counts
        && declared != found
    {
        reader.notices.push(format!(
            "the file declares {declared} edges, but has {found}"
        ));
    }
    parser.network.finish(reader, Format::Gexf)
}

fn is_directed(kind: Option<&str>) -> Result<Option<bool>, String> {
    match kind.map(str::to_lowercase).as_deref() {
        None | Some("") => Ok(None),
        Some("directed" | "dir") => Ok(Some(true)),
        Some("undirected" | "mutual" | "mixed" | "simple" | "sim" | "double" | "dou") => {
            Ok(Some(false))
        }
        Some(other) => Err(format!("{} is not a type of edge", quoted(other))),
    }
}

impl Parser<'_> {
    fn enter(&mut self, element: &Element) -> Result<Inside, Error> {
        let line = element.line;
        let refuse = |cause: String| self.network.error(line, cause);
        let Some(&outer) = self.open.last() else {
            return Ok(Inside::Root);
        };
        Ok(match (outer, element.name()) {
            (Inside::Edges, "edge") => {
                let names = ["source", "target", "type", "weight"];
                let [source, target, kind, weight] = element.attributes(names).map_err(refuse)?;
                let directed = is_directed(kind.as_deref())
                    .map_err(refuse)?
                    .or(self.directed);
                for (end, id) in self.ends.iter_mut().zip([source, target]) {
                    id.unwrap_or_default().as_ref().clone_into(end);
                }
                if let Some(weight) = weight {
                    let attribute = self.network.attribute("weight", line)?;
                    self.network.value(attribute, &weight);
                }
                self.counts.1 += 1;
                let directed = directed == Some(true);
                Inside::Edge { directed, line }
            }
            (Inside::Edge { .. }, "attvalues") => Inside::Values,
            (Inside::Values, "attvalue") => {
                let [id, older, value] =
                    element.attributes(["for", "id", "value"]).map_err(refuse)?;
                let id = id.or(older).unwrap_or_default();
                let attribute = match self.attributes.get(&*id) {
                    Some(&attribute) => attribute,
                    None => self.network.attribute(&id, line)?,
                };
                self.network.value(attribute, &value.unwrap_or_default());
                Inside::Other
            }
            (Inside::Nodes, "node") => {
                let [id] = element.attributes(["id"]).map_err(refuse)?;
                self.network.node(&id.unwrap_or_default(), line)?;
                Inside::Node
            }
            (Inside::Graph | Inside::Node, "nodes") => Inside::Nodes,
            (Inside::Graph, "edges") => {
                let [count] = element.attributes(["count"]).map_err(refuse)?;
                self.counts.0 = count.and_then(|count| count.parse().ok());
                Inside::Edges
            }
            (Inside::Node, "edges") => Inside::Edges,
            (Inside::Graph, "attributes") => match element.attributes(["class"]).map_err(refuse)? {
                [Some(class)] if class == "edge" => Inside::EdgeAttributes,
                _ => Inside::Other,
            },
            (Inside::EdgeAttributes, "attribute") => {
                let [id, title] = element.attributes(["id", "title"]).map_err(refuse)?;
                let id = id.unwrap_or_default();
                // Gephi declares a weight that changes over time with this id, and the title "Weight".
                let name = title.as_ref().filter(|_| id != "weight").unwrap_or(&id);
                let attribute = self.network.attribute(name, line)?;
                self.attributes.insert(id.into(), attribute);
                Inside::Attribute(attribute)
            }
            (Inside::Attribute(attribute), "default") => Inside::Default(attribute),
            (Inside::Root, "graph") if self.directed.is_some() => {
                return Err(refuse(
                    "a second graph starts here; give each a file of its own".into(),
                ));
            }
            (Inside::Root, "graph") => {
                let [kind] = element.attributes(["defaultedgetype"]).map_err(refuse)?;
                self.directed = is_directed(kind.as_deref())
                    .map_err(refuse)?
                    .or(Some(false));
                Inside::Graph
            }
            (Inside::Nodes | Inside::Edges, name) | (_, name @ ("node" | "edge")) => {
                return Err(refuse(format!(
                    "the element {} is not supported here",
                    quoted(name)
                )));
            }
            _ => Inside::Other,
        })
    }
}

impl Handler for Parser<'_> {
    fn open(&mut self, element: &Element) -> Result<bool, Error> {
        let inside = self.enter(element)?;
        self.open.push(inside);
        Ok(matches!(inside, Inside::Default(_)))
    }

    fn close(&mut self, text: &str) -> Result<(), Error> {
        match self.open.pop() {
            Some(Inside::Edge { directed, line }) => {
                return self
                    .network
                    .edge([&self.ends[0], &self.ends[1]], directed, line);
            }
            Some(Inside::Default(attribute)) => self.network.set_default(attribute, text),
            _ => {}
        }
        Ok(())
    }
}
