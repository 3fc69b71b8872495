//! The enum of kernels, and the way from each to its algorithm.

use std::pin::pin;

use super::outside::{self, Described, SLOTS};
use crate::algorithms::{bfs, cc, cdlp, dfs, kcore, lcc, pagerank, paths, ppr, triangles, walk};
use crate::error::parse_name;
use crate::machine::{Compiled, Machine};
use crate::panics::blaming;
use crate::rules::{Rule, VertexRule};
use crate::{Algorithm, Answer, Error, Input, Mismatch, Options, Parameter, Traits};

macro_rules! kernels {
    ($($variant:ident = $name:literal => $algorithm:expr,)+ ; $($slot:ident)+) => {
        /// An algorithm that a query can run: one of ours, or one that was [added](Self::add).
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[non_exhaustive]
        pub enum Kernel {
            $($variant,)+
            // Numbered variants in place of one with a field, so that `kernel as usize` compiles.
            $(#[doc(hidden)] $slot,)+
        }

        impl Kernel {
            /// The built-in kernels. [`known`](Self::known) has the added ones too.
            pub const ALL: &[Self] = &[$(Self::$variant),+];
            const NAMES: &[&str] = &[$($name),+];
            pub(super) const OUTSIDE: [Self; SLOTS] = [$(Self::$slot),+];

            fn described(self) -> Option<&'static dyn Described> {
                match self {
                    $(Self::$variant => Some(&$algorithm),)+
                    $(Self::$slot)|+ => Some(self.entry()?.code.get()?.0),
                }
            }

            async fn drive<M: Machine>(self, machine: &M, input: Input<'_>) -> Answer {
                match self {
                    $(Self::$variant => $algorithm.run(machine, input).await,)+
                    $(Self::$slot)|+ => {
                        let code = self.entry().and_then(|entry| entry.code.get());
                        let driver = code.and_then(|code| machine.run_compiled(&code.1, input));
                        driver.expect("it was not compiled for this machine").await
                    }
                }
            }
        }
    };
}

kernels! {
    Bfs = "bfs" => bfs::Bfs,
    Cc = "cc" => cc::ShiloachVishkin,
    Sssp = "sssp" => paths::BestPaths(Rule::Shortest),
    Sswp = "sswp" => paths::BestPaths(Rule::Widest),
    Ssnp = "ssnp" => paths::BestPaths(Rule::Narrowest),
    Viterbi = "viterbi" => paths::BestPaths(Rule::Viterbi),
    PageRank = "pagerank" => pagerank::PageRank,
    KCore = "kcore" => kcore::KCore,
    Ppr = "ppr" => ppr::Ppr,
    Dfs = "dfs" => dfs::Dfs,
    Walk = "walk" => walk::Walk,
    Triangles = "triangles" => triangles::Triangles,
    Lcc = "lcc" => lcc::Clustering,
    Cdlp = "cdlp" => cdlp::LabelPropagation,
    ;
    O0 O1 O2 O3 O4 O5 O6 O7 O8 O9 O10 O11 O12 O13 O14 O15 O16 O17 O18 O19 O20 O21 O22 O23
    O24 O25 O26 O27 O28 O29 O30 O31 O32 O33 O34 O35 O36 O37 O38 O39 O40 O41 O42 O43 O44 O45 O46 O47
}

impl Kernel {
    /// Makes `algorithm` a kernel called `name` for the rest of this process, given what each
    /// machine has `compiled` of it. Most programs call `pathsim::register`, which does both.
    ///
    /// Refuses a name that another kernel has. Adding the same algorithm again does nothing.
    pub fn add<A: Algorithm>(
        name: &str,
        algorithm: &'static A,
        compiled: Compiled,
    ) -> Result<Self, Error> {
        for parameter in Algorithm::traits(algorithm).parameters {
            parameter.check(parameter.default)?;
        }
        let kernel = Self::named(name)?;
        let entry = kernel.entry();
        let code = entry.map(|entry| entry.code.get_or_init(|| (algorithm, compiled)));
        match code {
            Some((holder, _)) if holder.identity() == algorithm.identity() => Ok(kernel),
            _ => Err(Error::Setting(format!(
                "there is already a kernel called `{name}`; give this one another name"
            ))),
        }
    }

    /// The kernel called `name`, even if this program has no code for it: stored results may name
    /// any. Such a kernel is refused when it is to run.
    pub fn named(name: &str) -> Result<Self, Error> {
        if let Some(at) = Self::NAMES.iter().position(|&known| known == name) {
            return Ok(Self::ALL[at]);
        }
        // A name stands in mixes, columns and file names.
        let allowed = |letter| matches!(letter, 'a'..='z' | '0'..='9' | '-' | '_');
        if !name.starts_with(|first: char| first.is_ascii_lowercase()) || !name.chars().all(allowed)
        {
            return Err(Error::Setting(format!(
                "{name:?} cannot name a kernel: use a lower-case letter, and then those, digits, `-` and `_`"
            )));
        }
        let full = || {
            Error::Setting(format!(
                "no room for `{name}`: a program can name {SLOTS} kernels beside the built-in ones"
            ))
        };
        Ok(Self::OUTSIDE[outside::slot_of(name).ok_or_else(full)?])
    }

    /// Every kernel that this program can run: ours, and then the added ones.
    pub fn known() -> Vec<Self> {
        let all = Self::ALL.iter().chain(&Self::OUTSIDE).copied();
        all.filter(|kernel| kernel.described().is_some()).collect()
    }

    /// Each of `kernels` once, in the order of [`known`](Self::known).
    pub fn distinct(kernels: impl IntoIterator<Item = Self>) -> Vec<Self> {
        let add = |set: u128, kernel: Self| set | 1 << kernel as usize;
        let set = kernels.into_iter().fold(0, add);
        let all = Self::ALL.iter().chain(&Self::OUTSIDE).copied();
        all.filter(|&kernel| set >> kernel as usize & 1 == 1)
            .collect()
    }

    pub fn name(self) -> &'static str {
        match Self::NAMES.get(self as usize) {
            Some(name) => name,
            None => self.entry().map_or("", |entry| &entry.name),
        }
    }

    pub fn is_built_in(self) -> bool {
        (self as usize) < Self::ALL.len()
    }

    pub fn takes_source(self) -> bool {
        self.traits().takes_source
    }

    /// Whether every backend and schedule gives the very same values, so that digests compare.
    pub fn is_exact(self) -> bool {
        self.traits().exact
    }

    /// The built-in rule that gives this kernel's answer, if there is one.
    pub fn rule(self) -> Option<Rule> {
        self.vertex_rule()?.built_in()
    }

    /// The monotone rule that gives this kernel's answer, be it built in or the kernel's own.
    pub fn vertex_rule(self) -> Option<VertexRule> {
        let mut rule = self.traits().rule?;
        rule.owner = self.name();
        Some(rule)
    }

    pub fn uses_weights(self) -> bool {
        self.traits().uses_weights
    }

    /// Whether its values are vertices, which are shown by their ids.
    pub fn values_are_vertices(self) -> bool {
        self.traits().values_are_vertices || self.rule() == Some(Rule::Label)
    }

    /// Words that one query holds for each vertex on the simulated machine.
    pub fn words_per_vertex(self) -> usize {
        self.traits().words_per_vertex
    }

    /// See [`Algorithm::most_threads`].
    pub(crate) fn most_threads(self, options: &Options) -> Option<usize> {
        self.described()?.most_threads(options)
    }

    /// The options that are its own.
    pub fn parameters(self) -> &'static [Parameter] {
        self.traits().parameters
    }

    /// The options of every known kernel, each with its kernel.
    pub fn all_parameters() -> Vec<(Self, Parameter)> {
        let own = |kernel: Self| kernel.parameters().iter().map(move |&own| (kernel, own));
        Self::known().into_iter().flat_map(own).collect()
    }

    /// Sets the option `name` of whichever kernels have one. Refuses a name that none has, and a
    /// value that none of those can take.
    pub fn set_option(options: &mut Options, name: &str, value: &str) -> Result<(), Error> {
        let all: Vec<_> = Self::all_parameters().iter().map(|own| own.1).collect();
        if all.is_empty() {
            return Err(Error::Setting(format!(
                "unknown option `{name}`: no kernel of this program has options of its own"
            )));
        }
        let found = parse_name("option", name, &all, |own| own.name)?;
        let number = value.trim().parse().map_err(|_| {
            Error::Setting(format!(
                "the option {name} is `{value}`; it must be a number"
            ))
        })?;
        let mut alike = all.iter().filter(|own| own.name == found.name);
        if !alike.any(|own| own.check(number).is_ok()) {
            found.check(number)?;
        }
        options.parameters.insert(found.name.into(), number);
        Ok(())
    }

    /// Changes whenever its code is edited.
    pub fn fingerprint(self) -> &'static str {
        self.described().map_or("", Described::fingerprint)
    }

    /// Its [fingerprint](Self::fingerprint), and the values of its algorithm's fields.
    pub fn code_key(self) -> String {
        let key = |own: &dyn Described| format!("{} {}", own.identity().1, own.fingerprint());
        self.described().map(key).unwrap_or_default()
    }

    /// Refuses a kernel that this program only knows by name, and bad values of its own options.
    pub fn check(self, options: &Options) -> Result<(), Error> {
        if self.described().is_none() {
            return self.name().parse::<Self>().map(drop);
        }
        let mut parameters = self.parameters().iter();
        parameters.try_for_each(|parameter| parameter.check(options.get(parameter)))
    }

    /// All but its code that decides this kernel's work, as text.
    pub(crate) fn settings(self, options: &Options) -> String {
        let Some(described) = self.described() else {
            return String::new();
        };
        let mut text = described.settings(options);
        if !self.is_built_in() {
            let own = self.parameters().iter().map(|own| options.get(own));
            text += &format!(" {} {:?}", described.identity().1, Vec::from_iter(own));
        }
        text
    }

    /// Stands for its rule in the identity of a program that runs the rule, not the kernel.
    pub(crate) fn rule_key(self) -> String {
        match self.is_built_in() {
            true => self.name().to_owned(),
            false => format!("{} {}", self.name(), self.code_key()),
        }
    }

    pub(crate) async fn run<M: Machine>(self, machine: &M, input: Input<'_>) -> Answer {
        let mut driver = pin!(self.drive(machine, input));
        let name = self.name();
        std::future::poll_fn(|context| blaming(name, || driver.as_mut().poll(context))).await
    }

    pub(crate) fn verify(self, input: Input<'_>, answer: &Answer) -> Result<(), Mismatch> {
        let absent = || Mismatch(format!("this program has no kernel {}", self.name()));
        let described = self.described().ok_or_else(absent)?;
        blaming(self.name(), || described.verify(input, answer))
    }

    fn entry(self) -> Option<&'static outside::Entry> {
        outside::entry((self as usize).checked_sub(Self::ALL.len())?)
    }

    fn traits(self) -> Traits {
        self.described().map_or(Traits::new(0), Described::traits)
    }
}
