//! Equal terms of noise are one, so that each is cut into pieces once.

use std::fmt::{self, Write};
use std::sync::Arc;

use foldhash::HashMap;

use super::noise::Noise;
use crate::budget::tick;

/// The most text that is kept, of one noise and of all. A table of counts prints as megabytes.
const LONGEST: usize = 1 << 20;
const MOST_KEPT: usize = 8 << 20;

/// Two that print alike have the same enclosures. One that is not looked up is merely cut again.
#[derive(Default)]
pub struct Alike {
    known: HashMap<Box<str>, Arc<Noise>>,
    bytes: usize,
}

impl Alike {
    pub fn shared(&mut self, noise: Noise) -> Arc<Noise> {
        let (mut text, noise) = (Text(String::new()), Arc::new(noise));
        if write!(text, "{noise:?}").is_err() {
            return noise;
        }
        if let Some(known) = self.known.get(&*text.0) {
            return Arc::clone(known);
        }
        if self.bytes < MOST_KEPT {
            self.bytes += text.0.len();
            self.known.insert(text.0.into(), Arc::clone(&noise));
        }
        noise
    }
}

struct Text(String);

impl Write for Text {
    fn write_str(&mut self, part: &str) -> fmt::Result {
        tick(part.len());
        self.0.push_str(part);
        (self.0.len() <= LONGEST).then_some(()).ok_or(fmt::Error)
    }
}
