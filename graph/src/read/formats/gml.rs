//! GML: keys with values, where a value is a number, a string or a `[` list `]` of more keys.
//!
//! `graph [ directed 1 node [ id 1 ] edge [ source 1 target 1 weight 2.5 ] ]`

use crate::error::quoted;
use crate::read::input::Input;
use crate::read::network::Network;
use crate::read::reader::Reader;
use crate::read::shape::Shape;
use crate::read::xml::MAX_DEPTH;
use crate::text::blocks::count_lines;
use crate::{Error, Format};

const MAX_STRING_BYTES: usize = 64 << 20;

#[derive(Clone, Copy, PartialEq)]
enum Token<'a> {
    Open,
    Close,
    Word(&'a str),
    Quoted(&'a str),
}

/// The tokens of some lines. It stops before a string that they do not close.
struct Tokens<'a> {
    rest: &'a str,
    line: u64,
}

impl<'a> Iterator for Tokens<'a> {
    type Item = Token<'a>;

    fn next(&mut self) -> Option<Token<'a>> {
        loop {
            let first = self.rest.chars().next()?;
            let (token, len) = match first {
                '[' => (Some(Token::Open), 1),
                ']' => (Some(Token::Close), 1),
                '#' => (None, self.rest.find('\n').unwrap_or(self.rest.len())),
                '"' => {
                    let text = &self.rest[1..][..self.rest[1..].find('"')?];
                    self.line += count_lines(text.as_bytes());
                    (Some(Token::Quoted(text)), text.len() + 2)
                }
                _ if first.is_whitespace() => (None, first.len_utf8()),
                _ => {
                    let ends = |c: char| c.is_whitespace() || matches!(c, '[' | ']' | '"');
                    let len = self.rest.find(ends).unwrap_or(self.rest.len());
                    (Some(Token::Word(&self.rest[..len])), len)
                }
            };
            self.line += u64::from(first == '\n');
            self.rest = &self.rest[len..];
            if token.is_some() {
                return token;
            }
        }
    }
}

/// Whether the file opens its graph after a few keys such as `Creator`.
pub(super) fn resembles(input: &Input) -> bool {
    let tokens = Tokens {
        rest: &input.head.text,
        line: 1,
    };
    let tokens: Vec<Token> = tokens.take(40).collect();
    let open = tokens.iter().position(|token| *token == Token::Open);
    open.is_some_and(|at| at % 2 == 1 && matches!(tokens[at - 1], Token::Word("graph" | "Graph")))
}

#[derive(Clone, Copy, PartialEq)]
enum List {
    Graph,
    Node,
    Edge,
    Other,
}

struct Parser<'a> {
    network: Network<'a>,
    open: Vec<List>,
    /// The key that waits for its value; empty if none does.
    key: String,
    has_graph: bool,
    directed: bool,
    has_edges: bool,
    /// Of the node or edge at hand: its line, its id and label or its ends, and its direction.
    line: u64,
    ids: [String; 2],
    own_direction: Option<bool>,
}

pub(super) fn read(reader: &mut Reader) -> Result<Shape, Error> {
    let mut parser = Parser {
        network: Network::new(reader),
        open: Vec::new(),
        key: String::new(),
        has_graph: false,
        directed: false,
        has_edges: false,
        line: 1,
        ids: Default::default(),
        own_direction: None,
    };
    // An open string is carried into the next block.
    let (mut text, mut line) = (String::new(), 1);
    while text.len() < MAX_STRING_BYTES
        && let Some(block) = reader.input.next_block()?
    {
        text.push_str(&block.text);
        let mut tokens = Tokens { rest: &text, line };
        while let Some(token) = tokens.next() {
            parser.take(token, tokens.line, reader.directed)?;
        }
        (text, line) = (tokens.rest.to_owned(), tokens.line);
    }
    if !text.is_empty() {
        return Err(reader
            .input
            .error(line, "a quote is never closed; the file may be truncated"));
    }
    if !parser.open.is_empty() || !parser.key.is_empty() || !parser.has_graph {
        let cause = "the file ends before its graph's closing ]; it may be truncated";
        return Err(reader.input.error(reader.input.last_line(), cause));
    }
    parser.network.finish(reader, Format::Gml)
}

impl Parser<'_> {
    fn take(&mut self, token: Token, line: u64, keeps_direction: bool) -> Result<(), Error> {
        let is_key = |word: &str| word.starts_with(|c: char| c.is_alphabetic() || c == '_');
        let cause = match (token, self.key.is_empty()) {
            (Token::Word(word), true) if is_key(word) => {
                self.key.push_str(word);
                return Ok(());
            }
            (Token::Close, true) => return self.close(line),
            (Token::Open, false) => return self.open(line),
            (Token::Word(value) | Token::Quoted(value), false) => {
                return self.value(value, line, keeps_direction);
            }
            (Token::Word(text) | Token::Quoted(text), true) => {
                format!("expected a key, found {}", quoted(text))
            }
            (Token::Open, true) => "expected a key, found [".into(),
            (Token::Close, false) => format!("the key {} has no value", quoted(&self.key)),
        };
        Err(self.network.error(line, cause))
    }

    fn open(&mut self, line: u64) -> Result<(), Error> {
        self.key.make_ascii_lowercase();
        let refuse = |cause: &str| Err(self.network.error(line, cause));
        let list = match (&self.open[..], &*self.key) {
            ([], "graph") if self.has_graph => {
                return refuse("a second graph starts here; give each a file of its own");
            }
            ([], "graph") => List::Graph,
            ([List::Graph], "node") => List::Node,
            ([List::Graph], "edge") => List::Edge,
            ([] | [.., List::Node | List::Edge], "node" | "edge") => {
                return refuse(
                    "this node or edge is not directly in the graph; a bracket may be missing",
                );
            }
            (open, _) if open.len() == MAX_DEPTH => {
                return refuse(&format!(
                    "lists are nested deeper than the limit of {MAX_DEPTH}"
                ));
            }
            _ => List::Other,
        };
        if matches!(list, List::Node | List::Edge) {
            (self.line, self.own_direction) = (line, None);
            self.ids.iter_mut().for_each(String::clear);
        }
        self.has_graph |= list == List::Graph;
        self.open.push(list);
        self.key.clear();
        Ok(())
    }

    fn value(&mut self, value: &str, line: u64, keeps_direction: bool) -> Result<(), Error> {
        let is_set = !matches!(value, "0" | "false" | "False");
        match (self.open.last(), &*self.key) {
            (Some(List::Node), "id") | (Some(List::Edge), "source") => {
                value.clone_into(&mut self.ids[0])
            }
            (Some(List::Node), "label") | (Some(List::Edge), "target") => {
                value.clone_into(&mut self.ids[1])
            }
            (Some(List::Edge), "directed") => self.own_direction = Some(is_set),
            (Some(List::Edge), name) => {
                let attribute = self.network.attribute(name, line)?;
                self.network.value(attribute, value);
            }
            (Some(List::Graph), "directed") if is_set && self.has_edges && keeps_direction => {
                let cause = "the graph is called directed only after some of its edges; move this line above them";
                return Err(self.network.error(line, cause));
            }
            (Some(List::Graph), "directed") => self.directed = is_set,
            _ => {}
        }
        self.key.clear();
        Ok(())
    }

    fn close(&mut self, line: u64) -> Result<(), Error> {
        let [first, second] = &self.ids;
        match self.open.pop() {
            None => Err(self.network.error(line, "this ] closes no list")),
            Some(List::Node) if first.is_empty() => self.network.node(second, self.line),
            Some(List::Node) => self.network.node(first, self.line),
            Some(List::Edge) => {
                self.has_edges = true;
                let directed = self.own_direction.unwrap_or(self.directed);
                self.network.edge([first, second], directed, self.line)
            }
            Some(_) => Ok(()),
        }
    }
}
