//! Operator precedence by the shunting-yard method.

use super::functions::{Call, Function, function};
use super::lexer::{self, Kind, Token};
use super::{Formula, Literal, Operation, Span, Step, SyntaxError, error};
use crate::model::fault::quoted;
use crate::numeric::{Binary, Unary};

const DECIMAL_COMMA: &str =
    "write decimals with a point, as in 0.5, and without thousands separators";

/// Something begun whose operands are not all read yet.
enum Pending {
    Operator(Operation),
    /// A parenthesis, with its function and the token index of each comma so far.
    Group(Option<(&'static str, Function)>, Vec<usize>),
}

impl Pending {
    fn nests(&self) -> bool {
        matches!(
            self,
            Self::Group(..)
                | Self::Operator(
                    Operation::Unary(_) | Operation::Not | Operation::Binary(Binary::Pow)
                )
        )
    }
}

fn precedence(operation: &Operation) -> u8 {
    match operation {
        Operation::Any(_) => 1,
        Operation::All(_) => 2,
        Operation::Not => 3,
        Operation::Compare(_) => 4,
        Operation::Binary(Binary::Add | Binary::Sub) => 5,
        Operation::Binary(Binary::Mul | Binary::Div) => 6,
        Operation::Unary(_) => 7,
        _ => 8,
    }
}

#[derive(Default)]
struct Parser<'a> {
    tokens: &'a [Token<'a>],
    next: usize,
    pending: Vec<(Pending, usize)>,
    /// The step that ends each finished operand.
    operands: Vec<usize>,
    depth: usize,
    most_nesting: usize,
    formula: Formula,
}

pub fn parse(source: &str, most_nesting: usize) -> Result<Formula, SyntaxError> {
    let tokens = lexer::tokens(source)?;
    let mut parser = Parser {
        tokens: &tokens,
        most_nesting,
        ..Parser::default()
    };
    loop {
        while !parser.operand()? {}
        while parser.close()? {}
        if tokens[parser.next].kind == Kind::End {
            parser.reduce(0);
            return match parser.pending.pop() {
                Some((_, at)) => error(at, "this `(` is never closed"),
                None => Ok(parser.formula),
            };
        }
        parser.infix()?;
    }
}

impl<'a> Parser<'a> {
    fn take(&mut self) -> &'a Token<'a> {
        self.next += 1;
        &self.tokens[self.next - 1]
    }

    fn spell(&mut self, pieces: &[&str]) {
        self.formula.spelling.extend(pieces.iter().copied());
    }

    /// Reads an operand and returns true, or reads a prefix of one.
    fn operand(&mut self) -> Result<bool, SyntaxError> {
        let token = self.take();
        let (text, at) = (&*token.text, token.span.start);
        let prefix = match token.kind {
            Kind::Name if self.tokens[self.next].kind == Kind::Open => {
                self.next += 1;
                let function = function(text).map_err(|detail| SyntaxError { at, detail })?;
                self.spell(&[function.0, "("]);
                self.begin(Pending::Group(Some(function), Vec::new()), at)?;
                return Ok(false);
            }
            Kind::Number | Kind::Name => {
                let operation = match token.kind {
                    Kind::Name => Operation::Name(text.to_owned(), self.depth),
                    _ => Operation::Number(
                        Literal::new(text).map_err(|detail| SyntaxError { at, detail })?,
                    ),
                };
                self.spell(&[text]);
                self.emit(operation, token.span.clone());
                return Ok(true);
            }
            Kind::Arithmetic(Binary::Add) => return Ok(false),
            Kind::Arithmetic(Binary::Sub) => Pending::Operator(Operation::Unary(Unary::Neg)),
            Kind::Not => Pending::Operator(Operation::Not),
            Kind::Open => Pending::Group(None, Vec::new()),
            Kind::End if self.next == 1 => return error(at, "this is empty"),
            Kind::End => return error(at, "this ends where a number, a name or `(` should follow"),
            _ => {
                let detail = format!("expected a number, a name or `(` before {}", quoted(text));
                return error(at, detail);
            }
        };
        self.spell(&[text, if token.kind == Kind::Not { " " } else { "" }]);
        self.begin(prefix, at).map(|()| false)
    }

    /// Reads a closing parenthesis, if one is next.
    fn close(&mut self) -> Result<bool, SyntaxError> {
        if self.tokens[self.next].kind != Kind::Close {
            return Ok(false);
        }
        let end = self.take().span.clone();
        self.reduce(0);
        let Some((Pending::Group(function, commas), at)) = self.pending.pop() else {
            return error(end.start, "this `)` closes nothing");
        };
        self.depth -= 1;
        self.spell(&[")"]);
        if let Some((name, function)) = function {
            let (counts, rule) = function.arity();
            if !counts.contains(&(commas.len() + 1)) {
                return error(at, format!("`{name}` {rule}"));
            }
            if matches!(function, Function::Over(_) | Function::Built(Call::Hypot)) {
                self.refuse_decimal_commas(&commas)?;
            }
        }
        let span = at..end.end;
        match function.map(|(_, function)| function) {
            Some(Function::Of(op)) => self.emit(Operation::Unary(op), span),
            Some(Function::Built(call)) => self.emit(Operation::Call(call, commas.len() + 1), span),
            Some(Function::Over(op)) => {
                for _ in commas {
                    self.emit(Operation::Binary(op), span.clone());
                }
            }
            None => {
                let last = self.formula.steps.last_mut();
                last.expect("a group has an operand").span = span;
            }
        }
        Ok(true)
    }

    fn infix(&mut self) -> Result<(), SyntaxError> {
        let token = self.take();
        let operation = match token.kind {
            Kind::Arithmetic(op) => Operation::Binary(op),
            Kind::Relation(relation) => Operation::Compare(vec![relation]),
            Kind::And => Operation::All(2),
            Kind::Or => Operation::Any(2),
            Kind::Comma => return self.comma(),
            _ => {
                let detail = missing_operator(&self.tokens[..self.next - 1], token);
                return error(token.span.start, detail);
            }
        };
        let level = precedence(&operation);
        let gap = if level <= 5 { " " } else { "" };
        self.spell(&[gap, &token.text, gap]);
        let groups_left = matches!(operation, Operation::Binary(op) if op != Binary::Pow);
        self.reduce(level + u8::from(!groups_left));
        match (self.pending.last_mut(), &operation) {
            (Some((Pending::Operator(Operation::All(count)), _)), Operation::All(_))
            | (Some((Pending::Operator(Operation::Any(count)), _)), Operation::Any(_)) => {
                *count += 1
            }
            (Some((Pending::Operator(Operation::Compare(chain)), _)), Operation::Compare(link)) => {
                chain.extend(link)
            }
            _ => self.begin(Pending::Operator(operation), token.span.start)?,
        }
        Ok(())
    }

    fn comma(&mut self) -> Result<(), SyntaxError> {
        let index = self.next - 1;
        let (at, is_decimal) = (self.tokens[index].span.start, self.joins_digits(index));
        self.reduce(0);
        self.spell(&[", "]);
        match self.pending.last_mut() {
            Some((Pending::Group(Some((_, function)), commas), _))
                if *function.arity().0.end() > 1 =>
            {
                commas.push(index)
            }
            _ if is_decimal => return error(at, DECIMAL_COMMA),
            Some((Pending::Group(Some((name, _)), _), _)) => {
                return error(at, format!("`{name}` takes one argument"));
            }
            _ => return error(at, "unexpected `,`; join conditions with `and`"),
        }
        Ok(())
    }

    fn joins_digits(&self, comma: usize) -> bool {
        let (before, after) = (&self.tokens[comma - 1], &self.tokens[comma + 1]);
        let has_no_point = |token: &Token| token.kind == Kind::Number && !token.text.contains('.');
        has_no_point(before) && has_no_point(after) && before.span.end + 1 == after.span.start
    }

    /// `max(x, 0,5)` has either two arguments or three.
    fn refuse_decimal_commas(&self, commas: &[usize]) -> Result<(), SyntaxError> {
        let is_doubtful = |&&comma: &&usize| self.joins_digits(comma);
        match commas.iter().find(is_doubtful).filter(|_| commas.len() > 1) {
            Some(&comma) => error(
                self.tokens[comma].span.start,
                format!("this comma is ambiguous: {DECIMAL_COMMA}, or put a space after it"),
            ),
            None => Ok(()),
        }
    }

    fn begin(&mut self, pending: Pending, at: usize) -> Result<(), SyntaxError> {
        self.depth += usize::from(pending.nests());
        if self.depth > self.most_nesting {
            let detail = format!("this is nested more than {} deep", self.most_nesting);
            return error(at, detail);
        }
        self.formula.nesting = self.formula.nesting.max(self.depth);
        self.pending.push((pending, at));
        Ok(())
    }

    /// Finishes the pending operators that bind at least this tightly.
    fn reduce(&mut self, level: u8) {
        let binds = |(pending, _): &mut (Pending, usize)| matches!(pending, Pending::Operator(operation) if precedence(operation) >= level);
        while let Some((pending, at)) = self.pending.pop_if(binds) {
            self.depth -= usize::from(pending.nests());
            if let Pending::Operator(operation) = pending {
                self.emit(operation, at..at);
            }
        }
    }

    fn emit(&mut self, operation: Operation, own: Span) {
        let steps = &mut self.formula.steps;
        let first = self.operands.len() - operation.arity();
        let cover = |span: Span, step: usize| {
            span.start.min(steps[step].span.start)..span.end.max(steps[step].span.end)
        };
        let (at, span) = (own.start, self.operands.drain(first..).fold(own, cover));
        self.operands.push(steps.len());
        steps.push(Step {
            operation,
            at,
            span,
        });
    }
}

fn missing_operator(earlier: &[Token], after: &Token) -> String {
    if let [.., name, power, exponent] = earlier
        && function(&name.text).is_ok()
        && power.kind == Kind::Arithmetic(Binary::Pow)
    {
        let mended = quoted(&format!("{}(…)^{}", name.text, exponent.text));
        return format!("the power of a function goes last: write {mended}");
    }
    let before = &earlier[earlier.len() - 1];
    let (left, right) = (&before.text, &after.text);
    let product = quoted(&format!("{left}*{right}"));
    match (before.kind, after.kind) {
        (_, Kind::Not) => "`not` goes before a formula; join two with `and` or `or`".to_owned(),
        (Kind::Name, _) if function(left).is_ok() => {
            format!("a function needs parentheses: write `{left}(…)`")
        }
        (Kind::Number, Kind::Number) => format!("two numbers stand side by side; {DECIMAL_COMMA}"),
        (Kind::Number, Kind::Name) if right.starts_with('_') => DECIMAL_COMMA.to_owned(),
        (Kind::Number, Kind::Name) if let Some(plain) = without_prefix(left, right) => {
            format!(
                "a number takes no unit: for a metric prefix write {}, and a product needs `*`",
                quoted(&plain)
            )
        }
        (Kind::Number, Kind::Name) => {
            format!(
                "an operator is missing; a number takes no unit, and for a product write {product}"
            )
        }
        _ => format!("an operator is missing; for a product write {product}"),
    }
}

/// `4.7k`, `4k7` or `4.7 kΩ` as `4.7e3`. A lone `m` is as likely a metre, and a name such as `mass` is no unit.
fn without_prefix(number: &str, suffix: &str) -> Option<String> {
    const UNITS: [&str; 16] = [
        "Ω", "ohm", "Ohm", "F", "H", "V", "A", "W", "Hz", "N", "Nm", "Pa", "J", "m", "s", "g",
    ];
    let mut letters = suffix.chars();
    let exponent = match letters.next()? {
        'p' => -12,
        'n' => -9,
        'u' | 'μ' => -6,
        'm' if suffix != "m" => -3,
        'k' | 'K' => 3,
        'M' => 6,
        'G' => 9,
        _ => return None,
    };
    let is_whole = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit());
    match letters.as_str() {
        _ if number.contains(['e', 'E']) => None,
        unit if unit.is_empty() || UNITS.contains(&unit) => Some(format!("{number}e{exponent}")),
        decimals if is_whole(number) && is_whole(decimals) => {
            Some(format!("{number}.{decimals}e{exponent}"))
        }
        _ => None,
    }
}
