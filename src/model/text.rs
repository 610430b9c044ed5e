//! From the bytes of a file to JSON, with help where it is not.

use std::borrow::Cow;

use serde_json::value::RawValue;

use super::ReadError;

/// Decodes UTF-8, UTF-16 or UTF-32, and drops a byte-order mark.
pub fn decode_text(bytes: &[u8]) -> Result<Cow<'_, str>, ReadError> {
    // Without a mark, the zero bytes of the first character, which is ASCII, tell the encoding.
    let (width, is_little_endian) = match bytes {
        [0xFF, 0xFE, 0, 0, ..] | [1..=127, 0, 0, 0, ..] => (4, true),
        [0, 0, 0xFE, 0xFF, ..] | [0, 0, 0, 1..=127, ..] => (4, false),
        [0xFF, 0xFE, ..] | [1..=127, 0, ..] => (2, true),
        [0xFE, 0xFF, ..] | [0, 1..=127, ..] => (2, false),
        _ => return utf8(bytes).map(|text| text.trim_start_matches('\u{FEFF}').into()),
    };
    let append = |unit: u32, byte: &u8| unit << 8 | u32::from(*byte);
    let units = bytes.chunks(width).map(|unit| {
        if is_little_endian {
            unit.iter().rev().fold(0, append)
        } else {
            unit.iter().fold(0, append)
        }
    });
    let text: Option<String> = if width == 2 {
        char::decode_utf16(units.map(|unit| unit as u16))
            .map(Result::ok)
            .collect()
    } else {
        units.map(char::from_u32).collect()
    };
    match text.filter(|_| bytes.len().is_multiple_of(width)) {
        Some(text) => Ok(text.trim_start_matches('\u{FEFF}').to_owned().into()),
        None => Err(ReadError::NotJson(format!(
            "it starts as UTF-{} but is damaged; save it as UTF-8",
            8 * width
        ))),
    }
}

fn utf8(bytes: &[u8]) -> Result<&str, ReadError> {
    str::from_utf8(bytes).map_err(|error| {
        let (good, bad) = bytes.split_at(error.valid_up_to());
        let line = 1 + good.iter().filter(|&&byte| byte == b'\n').count();
        ReadError::NotJson(format!(
            "byte 0x{:02X} on line {line} is not UTF-8, and the code page cannot be guessed; save the file as UTF-8",
            bad[0]
        ))
    })
}

/// Checks the syntax alone, so that numbers keep their digits and repeated keys can be found.
pub(super) fn json(text: &str) -> Result<&RawValue, ReadError> {
    serde_json::from_str(text).map_err(|error| {
        ReadError::NotJson(match hint(text, &error) {
            _ if text.trim().is_empty() => "it is empty".to_owned(),
            Some(hint) => format!("{error}; {hint}"),
            None => error.to_string(),
        })
    })
}

fn hint(text: &str, error: &serde_json::Error) -> Option<&'static str> {
    if error.to_string().starts_with("control character") {
        return Some("keep a string on one line, or give the constraint as a list");
    }
    let lines = text.split_inclusive('\n').map(str::len);
    let line_start: usize = lines.take(error.line().saturating_sub(1)).sum();
    let (before, rest) =
        text.split_at(text.floor_char_boundary(line_start + error.column().saturating_sub(1)));
    let follows_digit_comma = before
        .strip_suffix(',')
        .is_some_and(|end| end.ends_with(|c: char| c.is_ascii_digit()));
    Some(match rest.chars().next()? {
        _ if error.is_eof() => "a closing bracket or quote is missing",
        '0'..='9' if follows_digit_comma => "write decimals with a point, as in 0.5",
        '}' | ']' if before.trim_end().ends_with(',') => "remove the comma before the bracket",
        '\'' | '“' | '”' | '„' | '‘' | '’' => "use straight double quotes",
        '/' | '*' if before.ends_with(|c: char| c.is_ascii_digit()) => {
            "put an expression in quotes, as in \"1/3\""
        }
        '/' | '#' => "JSON has no comments",
        '.' | '+' | '−' => "write a number as in 0.5 or -0.5, or put it in quotes",
        'I' | 'i' | 'N' => "write null for no limit",
        '`' => "remove the Markdown fence around the JSON",
        '@' if before.is_empty() => "with curl, send a file as --data-binary @file",
        space if space.is_whitespace() && !space.is_ascii() => {
            "replace the special space there with a plain one"
        }
        _ => return None,
    })
}
