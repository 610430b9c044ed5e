//! The Boolean part of a tape, with every negation pushed down to a comparison.

use std::ops::Not;

/// Three-valued truth in each of up to 32 lanes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Truths {
    pub certainly: u32,
    pub possibly: u32,
}

impl Truths {
    pub const UNKNOWN: Self = Self {
        certainly: 0,
        possibly: u32::MAX,
    };

    pub fn exactly(lanes: u32) -> Self {
        Self {
            certainly: lanes,
            possibly: lanes,
        }
    }

    pub fn everywhere(truth: Option<bool>) -> Self {
        truth.map_or(Self::UNKNOWN, |holds| {
            Self::exactly(if holds { u32::MAX } else { 0 })
        })
    }

    /// The truth that all the lanes in a mask are known to share.
    pub fn across(self, lanes: u32) -> Option<bool> {
        if self.certainly & lanes == lanes {
            Some(true)
        } else {
            (self.possibly & lanes == 0).then_some(false)
        }
    }
}

impl Not for Truths {
    type Output = Self;

    fn not(self) -> Self {
        Self {
            certainly: !self.possibly,
            possibly: !self.certainly,
        }
    }
}

/// Inputs are the positions of earlier gates.
#[derive(Clone, Debug)]
pub enum Gate {
    Literal { comparison: usize, negated: bool },
    All(Box<[usize]>),
    Any(Box<[usize]>),
}

impl Gate {
    pub(super) fn constant(value: bool) -> Self {
        if value {
            Self::All(Box::default())
        } else {
            Self::Any(Box::default())
        }
    }

    pub fn inputs(&self) -> &[usize] {
        match self {
            Self::Literal { .. } => &[],
            Self::All(inputs) | Self::Any(inputs) => inputs,
        }
    }
}

/// Gates, of which the last is the whole formula.
#[derive(Clone, Debug)]
pub struct Logic(Vec<Gate>);

impl Logic {
    pub(super) fn new(gates: Vec<Gate>) -> Self {
        Self(gates)
    }

    pub fn gates(&self) -> &[Gate] {
        &self.0
    }

    pub fn root(&self) -> &Gate {
        self.0.last().expect("a formula has a root")
    }

    /// The formula's truth, if no comparison is left in it.
    pub fn constant(&self) -> Option<bool> {
        match self.root() {
            Gate::All(inputs) if inputs.is_empty() => Some(true),
            Gate::Any(inputs) if inputs.is_empty() => Some(false),
            _ => None,
        }
    }

    /// The formula's truth, given each comparison's. Every gate's is left in `values`.
    pub fn evaluate(&self, values: &mut Vec<Truths>, truth: impl Fn(usize) -> Truths) -> Truths {
        values.clear();
        for gate in &self.0 {
            let inputs = gate.inputs().iter().map(|&input| values[input]);
            let both = |a: Truths, b: Truths| Truths {
                certainly: a.certainly & b.certainly,
                possibly: a.possibly & b.possibly,
            };
            let holds = Truths::exactly(u32::MAX);
            values.push(match *gate {
                Gate::Literal {
                    comparison,
                    negated: false,
                } => truth(comparison),
                Gate::Literal {
                    comparison,
                    negated: true,
                } => !truth(comparison),
                Gate::All(_) => inputs.fold(holds, both),
                Gate::Any(_) => !inputs.map(Not::not).fold(holds, both),
            });
        }
        values[values.len() - 1]
    }
}
