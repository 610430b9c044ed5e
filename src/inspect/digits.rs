//! The decimal that a double prints as, to be rounded with no arithmetic on doubles.

/// `digits` times ten to the `exponent`.
#[derive(Clone, Copy)]
pub struct Decimal {
    digits: u64,
    exponent: i32,
}

impl Decimal {
    /// Through the same printer as the JSON, since two shortest decimals can name one double.
    pub fn printed(value: f64) -> Self {
        let text = serde_json::Value::from(value.abs()).to_string();
        let (mantissa, exponent) = text.split_once('e').unwrap_or((&text, "0"));
        let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
        let exponent: i32 = exponent.parse().expect("an exponent is an integer");
        Self {
            digits: format!("{whole}{fraction}")
                .parse()
                .expect("at most 17 digits count"),
            exponent: exponent - fraction.len() as i32,
        }
    }

    /// The power of ten of the first digit.
    pub fn magnitude(self) -> i32 {
        self.exponent + self.digits.checked_ilog10().unwrap_or(0) as i32
    }

    /// To a multiple of ten to the `exponent`, which is at most the magnitude.
    pub fn rounded(self, exponent: i32, up: bool) -> Self {
        let Ok(dropped) = u32::try_from(exponent - self.exponent) else {
            return self;
        };
        let unit = 10_u64.pow(dropped);
        let digits = if up {
            self.digits.div_ceil(unit)
        } else {
            self.digits / unit
        };
        Self { digits, exponent }
    }
}

impl std::fmt::Display for Decimal {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let digits = self.digits.to_string();
        let Some((first, rest)) = digits.trim_end_matches('0').split_at_checked(1) else {
            return formatter.write_str("0");
        };
        let point = if rest.is_empty() { "" } else { "." };
        match self.magnitude() {
            0 => write!(formatter, "{first}{point}{rest}"),
            power @ 1..9 => {
                let padded = format!("{first}{rest:0<0$}", power as usize);
                let (whole, fraction) = padded.split_at(power as usize + 1);
                let point = if fraction.is_empty() { "" } else { "." };
                write!(formatter, "{whole}{point}{fraction}")
            }
            power @ -4..0 => {
                let zeros = "0".repeat((-1 - power) as usize);
                write!(formatter, "0.{zeros}{first}{rest}")
            }
            power => write!(formatter, "{first}{point}{rest}e{power}"),
        }
    }
}
