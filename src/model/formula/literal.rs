//! A decimal literal, read exactly.

use crate::numeric::{Constant, decimal};

pub const MINUS_SIGNS: &[&str] = &["-", "−", "–", "‐", "‑"];
const MOST_DIGITS: usize = 400;
const MOST_EXPONENT: i32 = 400;
const LEAST_EXPONENT: i32 = -MOST_EXPONENT;

/// The length of the literal that `text` starts with, or zero.
pub fn length(text: &str) -> usize {
    let bytes = text.as_bytes();
    let digits = |from: usize| text[from..].bytes().take_while(u8::is_ascii_digit).count();
    let mut end = digits(0);
    if bytes.get(end) == Some(&b'.') && end + digits(end + 1) > 0 {
        end += 1 + digits(end + 1);
    }
    if end > 0 && matches!(bytes.get(end), Some(b'e' | b'E')) {
        let sign = (MINUS_SIGNS.iter().copied().chain(["+"]))
            .find(|sign| text[end + 1..].starts_with(sign));
        let start = end + 1 + sign.map_or(0, str::len);
        if digits(start) > 0 {
            end = start + digits(start);
        }
    }
    end
}

/// `digits × 10^exponent`. Its value costs time, so it is worked out only when needed.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Literal {
    digits: String,
    exponent: i32,
}

impl Literal {
    /// Reads an unsigned literal in ASCII. Every spelling of a number gives the same literal.
    pub fn new(text: &str) -> Result<Self, String> {
        let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
        let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
        if whole.len() + fraction.len() > MOST_DIGITS {
            return Err(format!("a number may have at most {MOST_DIGITS} digits"));
        }
        let Ok(exponent @ LEAST_EXPONENT..=MOST_EXPONENT) = exponent.parse() else {
            return Err(format!(
                "a number's exponent must be within ±{MOST_EXPONENT}"
            ));
        };
        let written = [whole, fraction].concat();
        let leading = written.trim_end_matches('0');
        let (digits, exponent) = match leading.trim_start_matches('0') {
            "" => ("0", 0),
            digits => (digits, exponent + whole.len() as i32 - leading.len() as i32),
        };
        let digits = digits.to_owned();
        Ok(Self { digits, exponent })
    }

    pub fn value(&self) -> Constant {
        let digits = self.digits.parse().expect("a literal has digits");
        decimal::scaled(digits, self.exponent).into()
    }
}
