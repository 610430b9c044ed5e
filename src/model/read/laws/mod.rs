//! The catalogue of distributions: each one's fields, and the function that reads them.

mod bounded;
mod discrete;
mod fields;
mod positive;
mod recipe;
mod truncation;
mod unbounded;

pub use self::recipe::Recipe;
use super::Reader;
use super::json::Fields;

type Build = for<'a> fn(&mut Reader<'a>, &Fields<'a>) -> Option<Recipe>;

pub struct Family {
    pub name: &'static str,
    /// The sets of fields that define it; exactly one must be given.
    forms: &'static [&'static str],
    optional: &'static str,
    pub build: Build,
}

const MOMENTS: &str = "mean std|mean variance|mean cov";
const TOLERANCE: &str = "nominal tolerance";

const fn family(
    name: &'static str,
    forms: &'static [&'static str],
    optional: &'static str,
    build: Build,
) -> Family {
    Family {
        name,
        forms,
        optional,
        build,
    }
}

#[rustfmt::skip]
pub const FAMILIES: [Family; 25] = [
    family("uniform", &["min max", MOMENTS, TOLERANCE], "truncate", bounded::uniform),
    family("normal", &[MOMENTS, TOLERANCE, "nominal tolerance sigmas"], "truncate", unbounded::normal),
    family("exponential", &["rate", "mean"], "location truncate", positive::exponential),
    family("lognormal", &["mu sigma", MOMENTS], "location truncate", positive::lognormal),
    family("gumbel", &["location scale", MOMENTS], "truncate", unbounded::gumbel),
    family("weibull", &["shape scale", MOMENTS], "location truncate", positive::weibull),
    family("gamma", &["shape scale", MOMENTS], "location truncate", positive::gamma),
    family("beta", &["alpha beta", MOMENTS], "min max truncate", bounded::beta),
    family("triangular", &["min mode max", TOLERANCE], "truncate", bounded::triangular),
    family("student_t", &["df"], "location scale truncate", unbounded::student),
    family("chi_squared", &["df"], "truncate", positive::chi_squared),
    family("gev", &["shape location scale"], "truncate", unbounded::gev),
    family("logistic", &["location scale", MOMENTS], "truncate", unbounded::logistic),
    family("laplace", &["location scale", MOMENTS], "truncate", unbounded::laplace),
    family("rayleigh", &["scale"], "location truncate", positive::rayleigh),
    family("pareto", &["shape scale"], "truncate", positive::pareto),
    family("arcsine", &["min max"], "truncate", bounded::arcsine),
    family("loguniform", &["min max"], "truncate", bounded::loguniform),
    family("pert", &["min mode max"], "truncate", bounded::pert),
    family("trapezoidal", &["min top max"], "truncate", bounded::trapezoidal),
    family("histogram", &["edges weights"], "truncate", bounded::histogram),
    family("discrete", &["values probabilities"], "", discrete::table),
    family("bernoulli", &["p"], "", discrete::bernoulli),
    family("binomial", &["n p"], "", discrete::binomial),
    family("poisson", &["mean"], "", discrete::poisson),
];

impl Family {
    pub fn forms(&self) -> impl Iterator<Item = Vec<&'static str>> {
        let forms = self.forms.iter().flat_map(|group| group.split('|'));
        forms.map(|form| form.split(' ').collect())
    }

    /// The keys that may go with any form.
    pub fn optional(&self) -> impl Iterator<Item = &'static str> {
        self.optional.split_whitespace().chain(["description"])
    }
}
