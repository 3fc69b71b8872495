//! Runs GAP's programs on a graph, and reads what they print.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use pathsim_graph::{Adjacency, Graph, OutputFormat, Vertex, Weights};
use tempfile::TempDir;

use super::Work;
use crate::excerpt;
use pathsim_backends::Error;

/// The programs in a folder, and one graph in files that they read.
pub(super) struct Suite<'a> {
    programs: &'a Path,
    graph: &'a Graph,
    files: TempDir,
}

/// A program's standard output.
pub(super) struct Printed {
    program: PathBuf,
    text: String,
}

/// Refuses a folder that lacks `program`.
pub(super) fn find(folder: &Path, program: &str) -> Result<PathBuf, Error> {
    // With the dot, an empty folder name cannot start a search of PATH.
    let path = Path::new(".").join(folder).join(program);
    match path.is_file() {
        true => Ok(path),
        false => Err(Error::BadInput(format!(
            "{} has no program `{program}`; give the folder in which GAP was built",
            folder.display()
        ))),
    }
}

impl<'a> Suite<'a> {
    pub fn new(programs: &'a Path, graph: &'a Graph) -> Result<Self, Error> {
        let files = TempDir::with_prefix("pathsim-bench-").map_err(|error| {
            Error::Failed(format!(
                "cannot make a folder for GAP's graph files: {error}"
            ))
        })?;
        Ok(Self {
            programs,
            graph,
            files,
        })
    }

    /// The first `count` sources that GAP's programs draw.
    ///
    /// They cannot be given a list, but all draw alike, from the vertices that have arcs. So `bfs`
    /// logs its draws on a stand-in in which each such vertex has only a loop, and ends at once.
    pub fn sources(&self, count: usize) -> Result<Vec<Vertex>, Error> {
        let (mut offsets, mut loops) = (vec![0], Vec::new());
        for vertex in self.graph.vertices() {
            loops.extend((self.graph.outgoing().degree(vertex) > 0).then_some(vertex));
            offsets.push(loops.len());
        }
        let stand_in = Graph::undirected(Adjacency::from_rows(offsets, loops, Weights::Unit));
        let file = self.file("loops.sg", &stand_in)?;
        let printed = self.execute("bfs", &file, &format!("-n {count} -l"))?;
        let sources: Vec<Vertex> = printed.numbers("Source:", count)?;
        match sources
            .iter()
            .find(|&&source| source as usize >= self.graph.vertex_count())
        {
            Some(source) => {
                Err(printed.fault(&format!("drew source {source}, which is not in the graph")))
            }
            None => Ok(sources),
        }
    }

    pub fn run(&self, work: Work, flags: &str) -> Result<Printed, Error> {
        let name = if work.uses_weights() {
            "graph.wsg"
        } else {
            "graph.sg"
        };
        self.execute(work.program, &self.file(name, self.graph)?, flags)
    }

    /// Writes `graph` the first time that `name` is needed.
    fn file(&self, name: &str, graph: &Graph) -> Result<PathBuf, Error> {
        let path = self.files.path().join(name);
        if !path.exists() {
            pathsim_graph::write(&path, graph, OutputFormat::for_path(&path)?)?;
        }
        Ok(path)
    }

    fn execute(&self, program: &str, file: &Path, flags: &str) -> Result<Printed, Error> {
        let program = find(self.programs, program)?;
        let output = Command::new(&program)
            .arg("-f")
            .arg(file)
            .args(flags.split_whitespace())
            .env("OMP_NUM_THREADS", rayon::current_num_threads().to_string())
            .stdin(Stdio::null())
            .output()
            .map_err(|error| {
                Error::BadInput(format!("cannot run {}: {error}", program.display()))
            })?;
        let text = String::from_utf8_lossy(&output.stdout).into_owned();
        let printed = Printed { program, text };
        if !output.status.success() {
            let errors = String::from_utf8_lossy(&output.stderr);
            let last = printed
                .text
                .lines()
                .chain(errors.lines())
                .last()
                .unwrap_or("no message");
            return Err(printed.fault(&format!("failed ({}): {}", output.status, excerpt(last))));
        }
        Ok(printed)
    }
}

impl Printed {
    fn fault(&self, cause: &str) -> Error {
        Error::Failed(format!("{} {cause}", self.program.display()))
    }

    /// The number after `label` on each line that starts with it. There must be `count`.
    fn numbers<T: std::str::FromStr>(&self, label: &str, count: usize) -> Result<Vec<T>, Error> {
        let number = |line: &str| {
            line.strip_prefix(label)?
                .split_whitespace()
                .next()?
                .parse()
                .ok()
        };
        let numbers: Vec<T> = self.text.lines().filter_map(number).collect();
        if numbers.len() != count {
            let found = numbers.len();
            return Err(self.fault(&format!(
                "printed {found} lines of `{label}` where GAP 1.5 prints {count}"
            )));
        }
        Ok(numbers)
    }

    /// The sum of the trials on GAP's own clock, which leaves out reading the graph.
    pub fn seconds(&self, trials: usize) -> Result<f64, Error> {
        Ok(self.numbers::<f64>("Trial Time:", trials)?.iter().sum())
    }

    /// What `-a` says of the last trial: the vertices that it reached, the components, or the
    /// triangles. None for PageRank.
    pub fn count(&self, work: Work) -> Result<Option<usize>, Error> {
        let label = match work.program {
            "bfs" => "BFS Tree has",
            "sssp" => "SSSP Tree reaches",
            "pr" | "pr_spmv" => return Ok(None),
            "tc" => {
                let total = |line: &str| line.strip_suffix(" triangles")?.parse().ok();
                let total = self.text.lines().find_map(total);
                return total
                    .map(Some)
                    .ok_or_else(|| self.fault("printed no total of triangles"));
            }
            _ => "There are",
        };
        Ok(Some(self.numbers(label, 1)?[0]))
    }

    /// The vertices and scores that `-a` lists. Scores that have overflowed are left out.
    pub fn top_scores(&self) -> Vec<(usize, f64)> {
        let score = |line: &str| {
            let (vertex, score) = line.split_once(':')?;
            let score = score
                .trim()
                .parse()
                .ok()
                .filter(|it: &f64| it.is_normal())?;
            Some((vertex.parse().ok()?, score))
        };
        self.text.lines().filter_map(score).collect()
    }

    /// Whether `-v` has passed the answers. It is an error if it has failed one.
    pub fn is_verified(&self) -> Result<bool, Error> {
        let lines = self.text.lines();
        let verdicts = Vec::from_iter(lines.filter_map(|line| line.strip_prefix("Verification:")));
        match verdicts.iter().all(|verdict| verdict.trim() == "PASS") {
            true => Ok(!verdicts.is_empty()),
            false => Err(self.fault("fails its own verifier on this graph")),
        }
    }
}
