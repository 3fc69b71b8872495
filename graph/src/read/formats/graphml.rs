//! GraphML: `key`s that declare attributes, and a `graph` of `node`s and `edge`s with `data`.
//!
//! A graph inside a node, as yEd makes for a group, adds its nodes and edges to the outer one.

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
    EdgeKey(usize),
    Default(usize),
    Graph { directed: bool },
    Node,
    Edge { directed: bool, line: u64 },
    Value(usize),
    Other,
}

struct Parser<'a> {
    network: Network<'a>,
    open: Vec<Inside>,
    /// The edge attribute of each key's id.
    keys: HashMap<String, usize>,
    ends: [String; 2],
    has_graph: bool,
}

pub(super) fn read(reader: &mut Reader) -> Result<Shape, Error> {
    let mut parser = Parser {
        network: Network::new(reader),
        open: Vec::new(),
        keys: HashMap::default(),
        ends: Default::default(),
        has_graph: false,
    };
    xml::read(&mut reader.input, "graphml", &mut parser)?;
    parser.network.finish(reader, Format::Graphml)
}

/// Whether `value` says that edges are directed, if it is given.
fn is_directed(value: Option<&str>) -> Result<Option<bool>, String> {
    let is =
        |value: &str, words: [&str; 3]| words.iter().any(|word| value.eq_ignore_ascii_case(word));
    match value {
        None => Ok(None),
        Some(value) if is(value, ["directed", "true", "1"]) => Ok(Some(true)),
        Some(value) if is(value, ["undirected", "false", "0"]) => Ok(Some(false)),
        Some(value) => Err(format!("{} is not a direction", quoted(value))),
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
            (Inside::Graph { directed }, "edge") => {
                let [source, target, own] = element
                    .attributes(["source", "target", "directed"])
                    .map_err(refuse)?;
                let directed = is_directed(own.as_deref())
                    .map_err(refuse)?
                    .unwrap_or(directed);
                for (end, id) in self.ends.iter_mut().zip([source, target]) {
                    id.unwrap_or_default().as_ref().clone_into(end);
                }
                Inside::Edge { directed, line }
            }
            (Inside::Edge { .. }, "data") => {
                let [key] = element.attributes(["key"]).map_err(refuse)?;
                let key = key.unwrap_or_default();
                // Some writers declare no keys, and use the attributes' names as their ids.
                Inside::Value(match self.keys.get(&*key) {
                    Some(&attribute) => attribute,
                    None => self.network.attribute(&key, line)?,
                })
            }
            (Inside::Graph { .. }, "node") => {
                let [id] = element.attributes(["id"]).map_err(refuse)?;
                self.network.node(&id.unwrap_or_default(), line)?;
                Inside::Node
            }
            (Inside::Root, "key") => {
                let [id, owner, name] = element
                    .attributes(["id", "for", "attr.name"])
                    .map_err(refuse)?;
                if !matches!(owner.as_deref(), None | Some("edge" | "all")) {
                    return Ok(Inside::Other);
                }
                let id = id.unwrap_or_default();
                let attribute = self.network.attribute(name.as_ref().unwrap_or(&id), line)?;
                self.keys.insert(id.into(), attribute);
                Inside::EdgeKey(attribute)
            }
            (Inside::EdgeKey(attribute), "default") => Inside::Default(attribute),
            (Inside::Root, "graph") if self.has_graph => {
                return Err(refuse(
                    "a second graph starts here; give each a file of its own".into(),
                ));
            }
            (Inside::Root | Inside::Node, "graph") => {
                let [default] = element.attributes(["edgedefault"]).map_err(refuse)?;
                let directed = is_directed(default.as_deref())
                    .map_err(refuse)?
                    .unwrap_or(false);
                self.has_graph = true;
                Inside::Graph { directed }
            }
            (Inside::Graph { .. } | Inside::Node | Inside::Root, "data" | "desc" | "port") => {
                Inside::Other
            }
            (Inside::Graph { .. }, name)
            | (
                Inside::Root | Inside::Node | Inside::Edge { .. },
                name @ ("graph" | "node" | "edge"),
            ) => {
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
        Ok(match inside {
            Inside::Value(attribute) => self.network.wants(attribute),
            _ => matches!(inside, Inside::Default(_)),
        })
    }

    fn close(&mut self, text: &str) -> Result<(), Error> {
        match self.open.pop() {
            Some(Inside::Edge { directed, line }) => {
                return self
                    .network
                    .edge([&self.ends[0], &self.ends[1]], directed, line);
            }
            Some(Inside::Value(attribute)) => self.network.value(attribute, text),
            Some(Inside::Default(attribute)) => self.network.set_default(attribute, text),
            _ => {}
        }
        Ok(())
    }
}
