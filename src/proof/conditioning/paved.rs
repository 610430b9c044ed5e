//! A paving of a model whose normals have merged into few variables, as lognormal factors do. It
//! needs no tables, so it reaches many more digits.

use super::model::Model;
use super::source::Source;
use crate::model::graph::Graph;
use crate::numeric::Mag;
use crate::proof::paving::Paving;
use crate::proof::plan::Engine;
use crate::proof::{Enclosure, Halt, Round};
use crate::tape::Tape;

/// With more variables than this, conditioning is as good.
const MOST_VARIABLES: usize = 3;

pub struct Paved {
    paving: Paving,
    escape: Mag,
}

impl Paved {
    pub fn suits(model: &Model) -> bool {
        model.values().len() == 1 && model.live().len() <= MOST_VARIABLES
    }

    /// `None` if it has a table, or no randomness.
    pub fn new(model: &Model, strict: bool) -> Option<Self> {
        let laws = model
            .variables
            .iter()
            .map(|variable| match &variable.source {
                Source::Law(law, _) => Some(law.clone()),
                _ => None,
            });
        let laws: Vec<_> = laws.collect::<Option<_>>()?;
        let mut graph = Graph::default();
        let value = model.form.write(model.value, &mut graph);
        let formula = graph.positive(value, strict);
        let tape = Tape::compile(&graph, formula);
        let is_random =
            tape.logic.constant().is_none() && tape.comparisons.iter().all(|each| each.is_random);
        is_random.then(|| Self {
            paving: Paving::new(&tape, &laws),
            escape: model.escape,
        })
    }
}

impl Engine for Paved {
    fn refine(&mut self, known: Enclosure, round: &mut Round) -> (Enclosure, Option<Halt>) {
        let (enclosure, halt) = self.paving.refine(known, round);
        let is_spent = enclosure.width() < 0.1 * self.escape.get();
        (
            enclosure.widened(self.escape),
            halt.or(is_spent.then_some(Halt::Stalled)),
        )
    }

    fn bytes(&self) -> usize {
        self.paving.bytes()
    }
}
