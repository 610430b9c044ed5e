//! Tokens, in every spelling that people type or paste.

use std::borrow::Cow;

use unicode_normalization::UnicodeNormalization;

use super::{Relation, Span, SyntaxError, error, literal};
use crate::model::fault::quoted;
use crate::numeric::Binary;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Number,
    Name,
    Arithmetic(Binary),
    Relation(Relation),
    And,
    Or,
    Not,
    Open,
    Close,
    Comma,
    End,
}

#[derive(Clone, Debug)]
pub struct Token<'a> {
    pub kind: Kind,
    /// Its standard spelling.
    pub text: Cow<'a, str>,
    pub span: Span,
}

/// The standard spelling comes first. No spelling comes after one that it starts with.
const SYMBOLS: [(Kind, &[&str]); 17] = [
    (Kind::Open, &["("]),
    (Kind::Close, &[")"]),
    (Kind::Comma, &[","]),
    (Kind::Arithmetic(Binary::Add), &["+"]),
    (Kind::Arithmetic(Binary::Sub), literal::MINUS_SIGNS),
    (Kind::Arithmetic(Binary::Pow), &["^", "**", "ˆ"]),
    (
        Kind::Arithmetic(Binary::Mul),
        &["*", "×", "·", "⋅", "∗", "∙"],
    ),
    (Kind::Arithmetic(Binary::Div), &["/", "÷", "∕", "⁄"]),
    (Kind::Relation(Relation::AtMost), &["<=", "≤", "⩽", "≦"]),
    (Kind::Relation(Relation::AtLeast), &[">=", "≥", "⩾", "≧"]),
    (Kind::Relation(Relation::Less), &["<"]),
    (Kind::Relation(Relation::Greater), &[">"]),
    (Kind::Relation(Relation::Equal), &["=="]),
    (Kind::Relation(Relation::Unequal), &["!=", "≠"]),
    (Kind::And, &["and", "&&", "∧"]),
    (Kind::Or, &["or", "||", "∨"]),
    (Kind::Not, &["not", "!", "¬"]),
];

const SUPERSCRIPTS: &str = "⁰¹²³⁴⁵⁶⁷⁸⁹";

fn is_space(c: char) -> bool {
    c.is_whitespace() || matches!(c, '\u{200B}'..='\u{200F}' | '\u{2060}' | '\u{FEFF}')
}

/// Normalising would lower it, and turn `xⁿ` into the name `xn`.
fn is_raised_letter(c: char) -> bool {
    matches!(c, 'ª' | 'º' | 'ⁱ' | 'ⁿ' | 'ⱽ' | 'ʰ'..='ʸ' | 'ˠ'..='ˤ' | 'ᴬ'..='ᵡ' | 'ᵸ' | 'ᶛ'..='ᶿ')
}

fn name_length(text: &str) -> usize {
    let continues = |c: char| {
        (unicode_ident::is_xid_continue(c) || ('₀'..='₉').contains(&c))
            && !is_space(c)
            && !is_raised_letter(c)
            && !"·ˆ".contains(c)
    };
    if text.starts_with(|c: char| (c == '_' || unicode_ident::is_xid_start(c)) && continues(c)) {
        text.find(|c| !continues(c)).unwrap_or(text.len())
    } else {
        0
    }
}

fn keyword(word: &str) -> Option<(Kind, &'static str)> {
    let mut standard = SYMBOLS.iter().map(|(kind, all)| (*kind, all[0]));
    standard.find(|(_, spelling)| spelling.eq_ignore_ascii_case(word))
}

/// What a name is known by: look-alikes such as `x₁` and `x1`, or micro and mu, are one name.
pub fn name_key(name: &str) -> Cow<'_, str> {
    let name = name.trim_matches(is_space);
    if name.is_ascii() {
        name.into()
    } else {
        name.nfkc().collect::<String>().into()
    }
}

/// The name without the spaces around it, or why it cannot be one.
pub fn check_name(name: &str) -> Result<&str, String> {
    let name = name.trim_matches(is_space);
    let key = name_key(name);
    let trouble =
        if name.is_empty() || name_length(name) < name.len() || name_length(&key) < key.len() {
            "is not a name: use letters, digits and `_`, and start with a letter"
        } else if keyword(&key).is_some() || ["pi", "π"].contains(&&*key) {
            "has a meaning in formulas; choose another name"
        } else {
            return Ok(name);
        };
    Err(format!("{} {trouble}", quoted(name)))
}

/// The tokens of a formula, the last being [`Kind::End`].
pub fn tokens(source: &str) -> Result<Vec<Token<'_>>, SyntaxError> {
    let (mut tokens, mut rest) = (Vec::new(), source);
    loop {
        rest = rest.trim_start_matches(is_space);
        let at = source.len() - rest.len();
        let mut push = |kind, text, length: usize| {
            let span = at..at + length;
            tokens.push(Token { kind, text, span });
            length
        };
        let (number, name) = (literal::length(rest), name_length(rest));
        let length = if rest.is_empty() {
            push(Kind::End, "".into(), 0);
            return Ok(tokens);
        } else if rest
            .strip_prefix("0·")
            .is_some_and(|after| literal::length(after) > 0)
        {
            // Nobody means this as a product.
            return error(at + 1, "write decimals with a point, as in 0.5");
        } else if number > 0 {
            let text = rest[..number].replace(|c: char| !c.is_ascii(), "-");
            push(Kind::Number, text.into(), number)
        } else if name > 0 {
            let key = name_key(&rest[..name]);
            let (kind, text) =
                keyword(&key).map_or((Kind::Name, key), |(kind, text)| (kind, text.into()));
            push(kind, text, name)
        } else if rest.starts_with('√') {
            push(Kind::Name, "sqrt".into(), '√'.len_utf8())
        } else if let Some((is_negative, digits, length)) = superscript(rest) {
            if starts_with_power(rest[length..].trim_start_matches(is_space)) {
                let detail =
                    "an exponent that is more than a whole number needs `^` and parentheses";
                return error(at, detail);
            }
            push(Kind::Arithmetic(Binary::Pow), "^".into(), length);
            if is_negative {
                push(Kind::Arithmetic(Binary::Sub), "-".into(), length);
            }
            push(Kind::Number, digits.into(), length)
        } else if let Some((kind, standard, length)) = symbol(rest) {
            push(kind, standard.into(), length)
        } else {
            return error(at, refusal(rest));
        };
        rest = &rest[length..];
    }
}

fn symbol(rest: &str) -> Option<(Kind, &'static str, usize)> {
    (!rest.starts_with("<>")).then_some(())?;
    SYMBOLS.iter().find_map(|(kind, spellings)| {
        let found = spellings.iter().find(|each| rest.starts_with(**each))?;
        Some((*kind, spellings[0], found.len()))
    })
}

fn starts_with_power(rest: &str) -> bool {
    superscript(rest).is_some() || matches!(symbol(rest), Some((Kind::Arithmetic(Binary::Pow), ..)))
}

/// The sign, digits and length of a raised exponent.
fn superscript(rest: &str) -> Option<(bool, String, usize)> {
    let unsigned = rest.strip_prefix(['⁻', '⁺']).unwrap_or(rest);
    let after = unsigned.trim_start_matches(|c| SUPERSCRIPTS.contains(c));
    let digits: String = unsigned[..unsigned.len() - after.len()].nfkc().collect();
    (!digits.is_empty()).then(|| (rest.starts_with('⁻'), digits, rest.len() - after.len()))
}

fn refusal(rest: &str) -> String {
    let first = rest.chars().next().unwrap_or_default();
    let hint = match first {
        '=' if rest.starts_with("=>") => return "`=>` is not an operator; write `>=`, or `not a or b` for an implication".into(),
        '=' if rest.starts_with("=<") => return "`=<` is not an operator; write `<=`".into(),
        '=' => return "a single `=` is not a comparison; write `<=` or `>=`, or `==` for a discrete variable".into(),
        '<' => return "`<>` is not an operator; write `!=`".into(),
        '&' => "; write `and` or `&&`",
        '|' => "; write `or`, or `abs(x)` for an absolute value",
        '~' => "; write `not`",
        '[' | ']' | '{' | '}' => "; group with round brackets",
        '%' => "; write a fraction, as in 0.05",
        '°' => "; angles are in radians, so write `30*pi/180`",
        '\\' | '$' => "; write plain text rather than LaTeX",
        ';' => "; join conditions with `and`, and separate arguments with `,`",
        raised if is_raised_letter(raised) => "; write a power with `^`",
        '∞' => "; write null for no limit",
        _ => "",
    };
    format!("unexpected character `{}`{hint}", first.escape_debug())
}
