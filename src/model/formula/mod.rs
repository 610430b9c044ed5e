//! The syntax of formulas. A formula is parsed to postfix steps without recursion, so that no
//! input can exhaust the stack.

mod functions;
mod lexer;
mod literal;
mod parser;

use std::ops::Range;

pub use functions::{Call, function_names};
pub use lexer::{check_name, name_key};
pub use literal::Literal;
pub use parser::parse;

use crate::numeric::{Binary, Unary};

/// A range of bytes in the source.
pub type Span = Range<usize>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Relation {
    Less,
    AtMost,
    Greater,
    AtLeast,
    Equal,
    Unequal,
}

#[derive(Clone, Debug)]
pub enum Operation {
    Number(Literal),
    /// A name, and how deeply it is nested.
    Name(String, usize),
    Unary(Unary),
    Binary(Binary),
    /// With its number of arguments.
    Call(Call, usize),
    /// A chain of comparisons, with one operand more than relations.
    Compare(Vec<Relation>),
    Not,
    All(usize),
    Any(usize),
}

impl Operation {
    pub fn arity(&self) -> usize {
        match self {
            Self::Number(_) | Self::Name(..) => 0,
            Self::Unary(_) | Self::Not => 1,
            Self::Binary(_) => 2,
            Self::Compare(relations) => relations.len() + 1,
            Self::All(count) | Self::Any(count) | Self::Call(_, count) => *count,
        }
    }
}

/// An operation on the results of the steps before it.
#[derive(Clone, Debug)]
pub struct Step {
    pub operation: Operation,
    /// Where its operator is.
    pub at: usize,
    /// Its source, operands and parentheses included.
    pub span: Span,
}

#[derive(Clone, Debug, Default)]
pub struct Formula {
    pub steps: Vec<Step>,
    pub nesting: usize,
    /// The source in standard spelling.
    pub spelling: String,
}

#[derive(Clone, Debug)]
pub struct SyntaxError {
    /// A byte offset.
    pub at: usize,
    pub detail: String,
}

fn error<T>(at: usize, detail: impl Into<String>) -> Result<T, SyntaxError> {
    let detail = detail.into();
    Err(SyntaxError { at, detail })
}

impl Formula {
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.steps.iter().filter_map(|step| match &step.operation {
            Operation::Name(name, _) => Some(name.as_str()),
            _ => None,
        })
    }
}
