//! What can be asked of a problem, and when it is answered.

use num_rational::BigRational;
use serde::{Deserialize, Serialize};

use super::region::Region;
use crate::model::graph::Id;
use crate::model::{Problem, Reliability};
use crate::numeric::{Interval, decimal};
use crate::proof::Enclosure;

/// How likely is a formula to hold?
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Question {
    pub formula: Formula,
    pub designs: Designs,
    /// It is answered once any of these holds.
    pub until: Vec<Until>,
}

/// One of a problem's formulas.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Formula {
    Constraint,
    Requirement(usize),
    /// Of the objective.
    Demand(usize),
    /// The rest are not conditional on the evidence. This is all of it, with the tests for its likelihoods.
    Condition,
    /// That all of it can have been observed.
    Facts,
    /// The formulas among it.
    Stated,
    /// That one entry of it can have been observed.
    Observation(usize),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Designs {
    /// Each value means the decimal that it prints as.
    One(Vec<f64>),
    /// The lowest probability that one design has, for any values in the ranges.
    WorstCase(Vec<f64>),
    /// The highest.
    BestCase(Vec<f64>),
    /// Only the upper bound is a claim about these. The lower says how far that could still fall.
    BestOf(Region),
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Until {
    /// The bounds are this close, as they are printed.
    Narrow(Precision),
    /// The probability is certainly above zero, or certainly zero.
    Possible,
    /// A reliability is certainly reached.
    Met(Reliability),
    /// It is certainly reached, or certainly not.
    Decided(Reliability),
    /// The upper bound is down to `wanted`, or no more than this share of the excess could still go.
    Below { wanted: f64, share: f64 },
    /// The same, with the digits of the violation, whose lower bound is to come up to `wanted`.
    ViolatedAbove { wanted: f64, share: f64 },
    /// The bounds are this close, or far closer to each other than the violation is to `aim`.
    Placed { aim: f64, width: f64 },
}

/// Either tolerance is enough. The relative one is a share of the rarer outcome.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Precision {
    pub absolute: f64,
    pub relative: f64,
}

impl Question {
    pub fn at(formula: Formula, design: &[f64], until: &[Until]) -> Self {
        Self {
            formula,
            designs: Designs::One(design.to_vec()),
            until: until.to_vec(),
        }
    }

    /// What a design can be relied on for. Without ranges, that is its probability.
    pub fn worst_case(formula: Formula, design: &[f64], until: &[Until]) -> Self {
        let designs = Designs::WorstCase(design.to_vec());
        Self {
            designs,
            ..Self::at(formula, &[], until)
        }
    }

    pub fn best_case(formula: Formula, design: &[f64], until: &[Until]) -> Self {
        let designs = Designs::BestCase(design.to_vec());
        Self {
            designs,
            ..Self::at(formula, &[], until)
        }
    }
}

impl Designs {
    /// Empty for a box.
    pub fn point(&self) -> &[f64] {
        match self {
            Self::One(point) | Self::WorstCase(point) | Self::BestCase(point) => point,
            Self::BestOf(_) => &[],
        }
    }
}

impl Formula {
    /// What it is conditional on.
    pub(super) fn condition(self, problem: &Problem) -> Option<Id> {
        let is_of_evidence = matches!(
            self,
            Self::Condition | Self::Facts | Self::Stated | Self::Observation(_)
        );
        problem.condition().filter(|_| !is_of_evidence)
    }

    pub(super) fn id(self, problem: &Problem) -> Id {
        let evidence = || problem.evidence.as_ref().expect("it has evidence");
        match self {
            Self::Condition => evidence().whole,
            Self::Facts => evidence().facts,
            Self::Stated => evidence().stated,
            Self::Observation(index) => evidence().observations[index].possible,
            Self::Constraint => problem.constraint,
            Self::Requirement(index) => problem.requirements[index].formula,
            Self::Demand(index) => {
                problem.objective.as_ref().expect("it has demands").demands[index].formula
            }
        }
    }
}

impl Until {
    pub fn relative(share: f64) -> Self {
        Self::Narrow(Precision {
            absolute: 0.0,
            relative: share,
        })
    }

    pub fn holds_of(self, found: Enclosure) -> bool {
        let (holds, fails) = (found.probability(), found.violation());
        match self {
            Self::Narrow(precision) => is_within(
                if holds.hi <= fails.hi { holds } else { fails },
                precision.width(found),
            ),
            Self::Possible => holds.lo > 0.0 || holds.hi == 0.0,
            Self::Met(level) => found.meets(level) == Some(true),
            Self::Decided(level) => found.meets(level).is_some(),
            Self::Below { wanted, share } => {
                holds.hi <= wanted || found.width() <= share * (holds.hi - wanted)
            }
            Self::ViolatedAbove { wanted, share } => {
                fails.lo >= wanted || found.width() <= share * (wanted - fails.lo)
            }
            Self::Placed { .. } => found.width() <= self.room(found),
        }
    }

    /// About how wide an enclosure may be that has the lower bound of this one on the violation.
    pub(super) fn room(self, found: Enclosure) -> f64 {
        let fails = found.violation();
        match self {
            Self::Narrow(precision) => precision.width(found),
            Self::Met(level) | Self::Decided(level) => {
                (level.most_violation.lo - fails.lo).max(0.0)
            }
            Self::Placed { aim, width } => width.max((fails.mid() - aim).abs() / 8.0),
            Self::Possible | Self::Below { .. } | Self::ViolatedAbove { .. } => 0.0,
        }
    }
}

impl Precision {
    /// The width at which an enclosure is narrow enough.
    pub fn width(self, enclosure: Enclosure) -> f64 {
        let smaller = enclosure.probability().lo.min(enclosure.violation().lo);
        self.absolute.max(self.relative * smaller * (1.0 - 1e-12))
    }
}

/// Whether its ends are no further apart than this, once they are printed.
pub fn is_within(interval: Interval, allowed: f64) -> bool {
    let printed_width = || {
        decimal::printed(decimal::printable_above(interval.hi))
            - decimal::printed(decimal::printable_below(interval.lo))
    };
    // Printing moves an end by a few ulps at most.
    let is_clear = interval.width() + 1e-14 * interval.magnitude() + 1e-300 < allowed;
    is_clear
        || (interval.width() <= allowed
            && BigRational::from_float(allowed).is_none_or(|allowed| printed_width() <= allowed))
}
