//! Switches for the methods of the table. They are for tests and benchmarks, and may change.

use std::ops::{BitOr, BitOrAssign};
use std::sync::Arc;

use super::precedent::Precedent;
use super::statistics::Statistics;
use super::table::{Method, Role, Tuning};

macro_rules! methods {
    ($($method:ident, $name:literal, $role:expr;)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Method { $($method),* }

        impl Method {
            pub const ALL: &[Self] = &[$(Self::$method),*];

            pub const fn name(self) -> &'static str {
                match self { $(Self::$method => $name),* }
            }

            pub const fn role(self) -> Role {
                match self { $(Self::$method => $role),* }
            }
        }
    };
}

macro_rules! tuning {
    ($($(#[$doc:meta])* $name:ident: $type:ty = $default:expr, $range:expr;)*) => {
        #[derive(Clone, Copy, Debug)]
        pub struct Tuning { $($(#[$doc])* pub $name: $type),* }

        impl Tuning {
            pub const DEFAULT: Self = Self { $($name: $default),* };

            /// From `name=value`.
            pub fn set(&mut self, assignment: &str) -> Result<(), String> {
                match assignment.split_once('=').unwrap_or((assignment, "")) {
                    $((stringify!($name), value) => {
                        let value = value.parse().ok().filter(|value| $range.contains(value));
                        self.$name = value.ok_or(concat!(
                            "`", stringify!($name), "` must be in ", stringify!($range)
                        ))?;
                    })*
                    _ => return Err(concat!("the constants are:", $(" ", stringify!($name)),*).into()),
                }
                Ok(())
            }
        }
    };
}

pub(super) use {methods, tuning};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Methods(u64);

impl Methods {
    pub fn contains(self, method: Method) -> bool {
        self.0 >> method as u32 & 1 == 1
    }

    #[must_use]
    pub fn without(self, method: Method) -> Self {
        Self(self.0 & !(1 << method as u32))
    }

    /// In the table's order.
    pub fn iter(self) -> impl Iterator<Item = Method> {
        let places = std::iter::successors(Some(self.0), |left| Some(left & left.wrapping_sub(1)));
        places.map_while(|left| Method::ALL.get(left.trailing_zeros() as usize).copied())
    }
}

impl BitOr<Method> for Methods {
    type Output = Self;

    fn bitor(self, method: Method) -> Self {
        Self(self.0 | 1 << method as u32)
    }
}

impl BitOrAssign for Methods {
    fn bitor_assign(&mut self, other: Self) {
        self.0 |= other.0;
    }
}

impl FromIterator<Method> for Methods {
    fn from_iter<I: IntoIterator<Item = Method>>(methods: I) -> Self {
        methods.into_iter().fold(Self::default(), BitOr::bitor)
    }
}

#[derive(Clone, Debug)]
pub struct Settings {
    pub methods: Methods,
    /// If not, the first rival that applies has the event to itself.
    pub has_races: bool,
    pub tuning: Tuning,
    pub statistics: Option<Arc<Statistics>>,
    /// At a point of a sweep.
    pub precedent: Option<Arc<Precedent>>,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            methods: Method::ALL.iter().copied().collect(),
            has_races: true,
            tuning: Tuning::DEFAULT,
            statistics: None,
            precedent: None,
        }
    }
}

impl Settings {
    /// These methods with their parts, wherever they apply and with no rival. The paving finishes
    /// what they leave, unless one of them can finish an event itself.
    pub fn only(chosen: &[Method]) -> Self {
        let whole = |method: Method| match method.role() {
            Role::PartOf(whole) => whole,
            Role::Rule(_) => Method::Paving,
            _ => method,
        };
        let engines = [
            Method::Paving,
            Method::Conditioning,
            Method::Chain,
            Method::Plane,
            Method::Transform,
        ];
        let has_engine = chosen.iter().any(|&each| engines.contains(&whole(each)));
        let named = |method| chosen.contains(&method) || (method == Method::Paving && !has_engine);
        let is_on = |&method: &Method| {
            named(method)
                || named(whole(method))
                || chosen.iter().any(|&part| whole(part) == method)
        };
        Self {
            methods: Method::ALL.iter().copied().filter(is_on).collect(),
            has_races: false,
            tuning: Tuning {
                many_variables: 1,
                fewest_terms: 1,
                fewest_steps: 1,
                ..Tuning::DEFAULT
            },
            statistics: None,
            precedent: None,
        }
    }

    /// Interval tests on boxes, as in the paper.
    #[must_use]
    pub fn plain_boxes(&self) -> Self {
        let kept = [Method::Independence, Method::Cases, Method::Paving].into_iter();
        Self {
            methods: kept.filter(|&method| self.allows(method)).collect(),
            ..self.clone()
        }
    }

    pub fn allows(&self, method: Method) -> bool {
        self.methods.contains(method)
    }
}
