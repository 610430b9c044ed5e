//! The functions that a formula may call.

use std::ops::RangeInclusive;

use crate::model::fault::{listed, quoted, typo};
use crate::numeric::{Binary, Rising, Unary};

const FUNCTIONS: [(&str, Function); 23] = [
    ("sqrt", Function::Of(Unary::Sqrt)),
    ("exp", Function::Of(Unary::Exp)),
    ("log", Function::Of(Unary::Log)),
    ("log10", Function::Built(Call::Log(10))),
    ("log2", Function::Built(Call::Log(2))),
    ("sin", Function::Of(Unary::Sin)),
    ("cos", Function::Of(Unary::Cos)),
    ("tan", Function::Of(Unary::Tan)),
    ("asin", Function::Of(Unary::Rising(Rising::Asin))),
    (
        "acos",
        Function::Built(Call::Mirrored(Rising::MirroredAcos)),
    ),
    ("atan", Function::Of(Unary::Rising(Rising::Atan))),
    ("atan2", Function::Built(Call::Atan2)),
    ("sinh", Function::Of(Unary::Rising(Rising::Sinh))),
    ("cosh", Function::Built(Call::Cosh)),
    ("tanh", Function::Of(Unary::Rising(Rising::Tanh))),
    ("erf", Function::Of(Unary::Rising(Rising::Erf))),
    (
        "erfc",
        Function::Built(Call::Mirrored(Rising::MirroredErfc)),
    ),
    ("abs", Function::Of(Unary::Abs)),
    ("hypot", Function::Built(Call::Hypot)),
    ("min", Function::Over(Binary::Min)),
    ("max", Function::Over(Binary::Max)),
    ("if", Function::Built(Call::If)),
    ("count", Function::Built(Call::Count)),
];
const ALIASES: [(&str, &str); 5] = [
    ("ln", "log"),
    ("arcsin", "asin"),
    ("arccos", "acos"),
    ("arctan", "atan"),
    ("arctan2", "atan2"),
];

#[derive(Clone, Copy)]
pub enum Function {
    Of(Unary),
    /// Of two or more arguments.
    Over(Binary),
    Built(Call),
}

/// A function that is built from several operations.
#[derive(Clone, Copy, Debug)]
pub enum Call {
    /// To this base.
    Log(i32),
    /// Of the negated argument.
    Mirrored(Rising),
    Cosh,
    Atan2,
    Hypot,
    If,
    Count,
}

impl Function {
    /// The fewest and the most arguments that it takes, and the same in words.
    pub fn arity(self) -> (RangeInclusive<usize>, &'static str) {
        match self {
            Self::Over(_) | Self::Built(Call::Hypot) => {
                (2..=usize::MAX, "needs two or more arguments")
            }
            Self::Built(Call::Count) => (1..=usize::MAX, "needs a formula"),
            Self::Built(Call::Atan2) => (2..=2, "takes two arguments, as in `atan2(y, x)`"),
            Self::Built(Call::If) => (3..=3, "takes three arguments, as in `if(x > 0, a, b)`"),
            _ => (1..=1, "takes one argument"),
        }
    }
}

pub fn function_names() -> impl Iterator<Item = &'static str> {
    FUNCTIONS.into_iter().map(|(name, _)| name)
}

/// With its standard name.
pub fn function(name: &str) -> Result<(&'static str, Function), String> {
    let lower = name.to_ascii_lowercase();
    let alias = ALIASES.iter().find(|(alias, _)| *alias == lower);
    let standard = alias.map_or(&*lower, |(_, standard)| standard);
    let found = FUNCTIONS.into_iter().find(|(known, _)| *known == standard);
    found.ok_or_else(|| {
        let hint = match name.to_lowercase().as_str() {
            "pow" | "power" => "; write `a^b`".to_owned(),
            _ => typo(name, function_names()),
        };
        let (name, known) = (quoted(name), listed(&Vec::from_iter(function_names())));
        format!("{name} is not a function (they are {known}), and a product needs `*`{hint}")
    })
}
