//! Results that have a folder: a run's, a sweep's or a service's.

use std::path::PathBuf;
use std::sync::Arc;

use pathsim::experiments::Results;
use pathsim::experiments::run::OutFolder;
use pathsim::experiments::serving::Served;
use pathsim::experiments::sweep::Findings;
use pyo3::prelude::*;

use crate::request::{from_json, to_json};
use crate::work::{Call, work};

pub enum Kind {
    Run(Box<Results>),
    Sweep(Box<Findings>),
    Service(Box<Served>),
}

#[pyclass(frozen, module = "pathsim._core")]
pub struct Found(Arc<Kind>);

impl From<Kind> for Found {
    fn from(kind: Kind) -> Self {
        Self(Arc::new(kind))
    }
}

impl Found {
    /// The library may use its threads for any of these.
    fn ask(&self, call: &Call<'_>, question: fn(&Kind) -> Vec<String>) -> PyResult<Vec<String>> {
        let kind = self.0.clone();
        work(call, move |_| Ok(question(&kind)))
    }
}

#[pymethods]
impl Found {
    #[staticmethod]
    fn load(call: &Call<'_>, path: PathBuf) -> PyResult<Self> {
        work(call, move |_| {
            Ok(Self::from(if Findings::is_in(&path) {
                Kind::Sweep(Findings::read(&path)?.into())
            } else if Served::is_in(&path) {
                Kind::Service(Served::read(&path)?.into())
            } else {
                Kind::Run(Results::load(&path)?.into())
            }))
        })
    }

    #[staticmethod]
    fn from_json(command: &str, text: &str) -> PyResult<Self> {
        Ok(Self::from(match command {
            "sweep" => Kind::Sweep(from_json(text)?),
            "serve" => Kind::Service(from_json(text)?),
            _ => Kind::Run(from_json(text)?),
        }))
    }

    /// The command that makes this kind.
    fn command(&self) -> &'static str {
        match *self.0 {
            Kind::Run(_) => "run",
            Kind::Sweep(_) => "sweep",
            Kind::Service(_) => "serve",
        }
    }

    fn to_json(&self) -> String {
        match &*self.0 {
            Kind::Run(results) => results.to_json(),
            Kind::Sweep(findings) => to_json(findings),
            Kind::Service(served) => to_json(served),
        }
    }

    fn to_csv(&self, call: &Call<'_>) -> PyResult<String> {
        let csv = |kind: &Kind| match kind {
            Kind::Run(results) => vec![results.to_csv()],
            Kind::Sweep(findings) => vec![findings.to_csv()],
            Kind::Service(served) => vec![served.to_csv()],
        };
        Ok(self.ask(call, csv)?.concat())
    }

    /// What was found, in sentences.
    fn findings(&self, call: &Call<'_>) -> PyResult<Vec<String>> {
        self.ask(call, |kind| match kind {
            Kind::Run(results) => Vec::from_iter(results.finding()),
            Kind::Sweep(findings) => match findings.verdicts() {
                none if none.is_empty() => Vec::from_iter(findings.finding()),
                verdicts => verdicts,
            },
            Kind::Service(served) => Vec::from_iter(served.finding()),
        })
    }

    /// Each plot as SVG.
    fn figures(&self, call: &Call<'_>) -> PyResult<Vec<String>> {
        self.ask(call, |kind| match kind {
            Kind::Run(results) => results.figure().iter().map(|it| it.svg()).collect(),
            Kind::Sweep(findings) => findings.figures().iter().map(|it| it.1.svg()).collect(),
            Kind::Service(served) => served.figures().iter().map(|it| it.1.svg()).collect(),
        })
    }

    fn save(&self, call: &Call<'_>, folder: PathBuf, force: bool) -> PyResult<PathBuf> {
        let kind = self.0.clone();
        work(call, move |_| match &*kind {
            Kind::Run(results) => OutFolder::new(Some(folder), force)?.save(results),
            Kind::Sweep(findings) => findings.save(&folder).map(|()| folder),
            Kind::Service(served) => {
                Served::check_folder(&folder, force)?;
                served.write(&folder).map(|()| folder)
            }
        })
    }
}
