//! The flags that show and switch the certifier's methods. The hidden ones may change in any release.

use clap::Args;
use clap::builder::BoolishValueParser;

use super::outcome::BadInput;
use crate::strategy::{Method, Methods, Settings};

#[derive(Args)]
#[group(conflicts_with = "server")]
pub struct Switches {
    /// Print the work and the gain of each method of proof, on standard error
    #[arg(long, env = "SUREBOUND_STATS", value_parser = BoolishValueParser::new())]
    stats: bool,
    #[arg(long, hide = true, value_delimiter = ',', value_parser = method)]
    only: Vec<Method>,
    #[arg(long, hide = true, value_delimiter = ',', value_parser = method)]
    without: Vec<Method>,
    #[arg(long, hide = true, value_delimiter = ',')]
    tune: Vec<String>,
}

fn method(name: &str) -> Result<Method, String> {
    let names = || Vec::from_iter(Method::ALL.iter().map(|each| each.name())).join(", ");
    let found = Method::ALL.iter().find(|each| each.name() == name);
    found
        .copied()
        .ok_or_else(|| format!("the methods are: {}", names()))
}

impl Switches {
    pub fn settings(&self) -> Result<Settings, BadInput> {
        let mut settings = match &self.only[..] {
            [] => Settings::default(),
            chosen => Settings::only(chosen),
        };
        settings.methods = (self.without.iter().copied()).fold(settings.methods, Methods::without);
        for assignment in &self.tune {
            settings.tuning.set(assignment).map_err(BadInput)?;
        }
        settings.statistics = self.stats.then(Default::default);
        Ok(settings)
    }
}
