//! `pathsim report`.

use std::path::{Path, PathBuf};

use anyhow::Context;
use pathsim::experiments::report::{Source, page};
use pathsim::graph::files::write_atomic;

use crate::failure::bad_input;
use crate::output;

#[derive(clap::Args)]
pub struct Args {
    /// Folders that run, sweep or serve wrote. Each after the first is compared with it
    #[arg(value_name = "DIR", required = true)]
    folders: Vec<PathBuf>,
    /// The page, or - for standard output [default: report.html in the first folder]
    #[arg(long, short, value_name = "FILE")]
    out: Option<PathBuf>,
}

/// Reads results, and says so if they are unfinished.
pub(super) fn read(path: &Path) -> anyhow::Result<Source> {
    let source = Source::read(path)?;
    output::notices(
        source
            .missing
            .iter()
            .map(|missing| format!("in {}, {missing}", source.name)),
    );
    Ok(source)
}

fn is_page(path: &Path) -> bool {
    let ending = path.extension().unwrap_or_default();
    ending.eq_ignore_ascii_case("html") || ending.eq_ignore_ascii_case("htm")
}

pub fn run(args: Args) -> anyhow::Result<()> {
    let sources: Vec<Source> = args
        .folders
        .iter()
        .map(|path| read(path))
        .collect::<Result<_, _>>()?;
    let page = page(&sources)?;
    let path = match args.out.as_ref().unwrap_or(&args.folders[0]) {
        path if path == Path::new("-") => return output::line(page.trim_end()),
        folder if folder.is_dir() => folder.join("report.html"),
        results if args.out.is_none() => results.with_file_name("report.html"),
        path if path.is_file() && !is_page(path) && path.metadata()?.len() > 0 => {
            return Err(bad_input(format!(
                "{} exists and is not an HTML page; choose another --out",
                path.display()
            )));
        }
        path => path.clone(),
    };
    let folder = path.parent().unwrap_or(Path::new(""));
    std::fs::create_dir_all(folder)
        .and_then(|()| write_atomic(&path, |out| out.write_all(page.as_bytes())))
        .with_context(|| format!("cannot write {}", path.display()))?;
    output::line(path.display())
}
