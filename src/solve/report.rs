//! From what is proved of an output to its figures as users read them.

use super::answer::open;
use super::extremes::of_ranges;
use super::{
    AtProbability, Bounds, CdfPoint, Coverage, Extreme, OpenBounds, Output, OutputEstimate,
    WorstCase,
};
use crate::estimate::Share;
use crate::model::{self, Problem, quoted};
use crate::numeric::{Constant, Interval, decimal};
use crate::query::output::{CLIPPED, Figure, Purpose, Study};

/// The steps to which a point of the distribution function is rounded outward, while running and in the end.
const CDF_STEPS: [f64; 2] = [1e4, 1e9];
/// An estimate is the middle of an enclosure that is within this share of the deviation.
const SAMPLING_ERROR: f64 = 0.03;

pub struct Report<'a> {
    pub problem: &'a Problem,
    pub output: &'a model::Output,
    pub study: &'a Study<'a>,
    pub shares: &'a [Share],
    /// By range.
    pub range_shares: &'a [f64],
    pub design: &'a [f64],
}

fn bounds(figure: Interval) -> OpenBounds {
    open(figure.lo, figure.hi)
}

fn as_given(number: &Constant) -> f64 {
    decimal::shortest(number.enclosure()).clamp(f64::MIN, f64::MAX)
}

/// With whatever `of` encloses.
fn assembled(
    output: &model::Output,
    of: impl Fn(Figure) -> Interval,
    [below, above]: [Interval; 2],
) -> Output {
    let at = |(probability, figure): (&Constant, Figure)| {
        let OpenBounds { lower, upper } = bounds(of(figure));
        AtProbability {
            probability: as_given(probability),
            lower,
            upper,
        }
    };
    let (mean, std) = (of(Figure::Mean), of(Figure::Std));
    let [low, high] = output
        .limits
        .each_ref()
        .map(|limit| limit.as_ref().map(Constant::enclosure));
    let margins = [low.map(|low| mean - low), high.map(|high| high - mean)];
    // With no scatter, an index has no value.
    let index = |room: Interval| {
        bounds(if std.hi > 0.0 {
            room / (std * 3.0)
        } else {
            Interval::ENTIRE
        })
    };
    let first_end = 1 + output.quantiles.len();
    let unproved = Some(Extreme {
        lower: None,
        upper: None,
        at: None,
    });
    Output {
        unit: output.unit.clone(),
        limits: low.or(high).map(|_| {
            output
                .limits
                .each_ref()
                .map(|limit| limit.as_ref().map(as_given))
        }),
        mean: bounds(mean),
        std: bounds(std),
        median: bounds(of(Figure::Quantile(0))),
        quantiles: output
            .quantiles
            .iter()
            .zip((1..).map(Figure::Quantile))
            .map(at)
            .collect(),
        coverage: output.coverage.as_ref().map(|probability| Coverage {
            probability: as_given(probability),
            low: bounds(of(Figure::Quantile(first_end))),
            high: bounds(of(Figure::Quantile(first_end + 1))),
        }),
        tail_means: output
            .tail_means
            .iter()
            .zip((0..).map(Figure::TailMean))
            .map(at)
            .collect(),
        cdf: Vec::new(),
        worst_case: WorstCase {
            min: unproved.clone(),
            max: unproved,
        },
        below: low.map(|_| below.into()),
        above: high.map(|_| above.into()),
        cp: low.zip(high).map(|(low, high)| index((high - low) * 0.5)),
        cpk: margins
            .into_iter()
            .flatten()
            .reduce(Interval::min)
            .map(index),
        undefined: of(Figure::Undefined).clamped(Interval::UNIT).into(),
        clipped: None,
        estimate: None,
    }
}

/// Of an output of which nothing is proved yet.
pub fn unknown(output: &model::Output) -> Output {
    let of = |figure: Figure| {
        if figure == Figure::Std {
            Interval::NON_NEGATIVE
        } else {
            Interval::ENTIRE
        }
    };
    assembled(output, of, [Interval::UNIT; 2])
}

impl Report<'_> {
    fn chances(&self) -> impl Iterator<Item = (Purpose, Interval)> {
        let thresholds = self.study.request().thresholds.iter().enumerate();
        thresholds.map(|(place, each)| (each.purpose, self.study.figures()[Figure::Chance(place)]))
    }

    /// The parameters are numbered after the variables.
    fn name(&self, variable: usize) -> String {
        let Problem {
            variables,
            parameters,
            ..
        } = self.problem;
        variables
            .get(variable)
            .map_or_else(
                || &parameters[variable - variables.len()].name,
                |own| &own.name,
            )
            .clone()
    }

    pub fn figures(&self, is_final: bool) -> Output {
        let outside = [Purpose::Below, Purpose::Above].map(|purpose| {
            self.chances()
                .find(|each| each.0 == purpose)
                .map_or(Interval::UNIT, |each| each.1)
        });
        let extreme = |side: usize| {
            let OpenBounds { lower, upper } = bounds(self.study.extreme(side)?);
            let point = is_final
                .then(|| self.study.extreme_point(side, self.design))
                .flatten();
            let at = point.map(|point| {
                point
                    .into_iter()
                    .map(|(variable, value)| (self.name(variable), value))
                    .collect()
            });
            Some(Extreme { lower, upper, at })
        };
        Output {
            cdf: self.cdf(is_final),
            worst_case: WorstCase {
                min: extreme(0),
                max: extreme(1),
            },
            clipped: self.study.request().clip.map(|_| CLIPPED),
            estimate: self.estimate(),
            ..assembled(self.output, |figure| self.study.figures()[figure], outside)
        }
    }

    fn cdf(&self, is_final: bool) -> Vec<CdfPoint> {
        let steps = CDF_STEPS[usize::from(is_final)];
        let point = |(place, (purpose, chance)): (usize, (Purpose, Interval))| match purpose {
            Purpose::Shown { value, is_required }
                if is_required || (is_final && self.study.is_sharp(place)) =>
            {
                let scaled = chance.tight_mul(Interval::point(steps));
                // Each end prints as the short decimal that it is nearest to, which the double may miss by an ulp.
                let Bounds { lower, upper } = chance.into();
                let lower = (scaled.lo.floor() / steps).min(lower);
                Some(CdfPoint {
                    value,
                    lower,
                    upper: (scaled.hi.ceil() / steps).max(upper),
                })
            }
            _ => None,
        };
        self.chances().enumerate().filter_map(point).collect()
    }

    fn estimate(&self) -> Option<OutputEstimate> {
        let (hints, known) = (&self.study.request().hints, self.study.figures());
        let best = |figure: Interval, sampled: f64| {
            let is_narrow =
                figure.width() <= SAMPLING_ERROR * hints.scale.max(known[Figure::Std].lo);
            (if is_narrow {
                figure.mid()
            } else {
                sampled.clamp(figure.lo, figure.hi)
            })
            .clamp(f64::MIN, f64::MAX)
        };
        let shares = |of: fn(&Share) -> f64| {
            self.shares
                .iter()
                .map(|share| (self.name(share.variable), (of(share) * 1e4).round() / 1e4))
                .collect()
        };
        hints.has_values.then(|| OutputEstimate {
            mean: best(known[Figure::Mean], hints.mean),
            std: best(known[Figure::Std], hints.deviation),
            first_order: shares(|share| share.first_order),
            total: shares(|share| share.total),
            ranges: of_ranges(self.problem, self.range_shares),
        })
    }

    pub fn warnings(&self, is_final: bool) -> Vec<String> {
        let (name, undefined) = (
            quoted(&self.output.name),
            self.study.figures()[Figure::Undefined],
        );
        if undefined.lo == 1.0 {
            return vec![format!("the output {name} never has a value")];
        }
        let clipped = self.study.request().clip.map(|_| {
            format!(
                "the output {name} may have no mean or no deviation, as when a divisor can come near zero; its `mean`, \
                 `std`, `tail_means`, `cp` and `cpk` are of it clipped at its own quantiles {CLIPPED:e} and 1 - {CLIPPED:e}"
            )
        });
        let partial = (undefined.lo > 0.0).then(|| {
            format!(
                "the output {name} has no value with a probability of about {:.1e}; its figures are conditional on its having one",
                undefined.mid()
            )
        });
        let is_unproved = |side: usize| {
            self.study
                .extreme(side)
                .is_some_and(|found| !found.is_bounded())
        };
        let unproved = (is_final && (0..2).any(is_unproved)).then(|| {
            format!("no bound was found on the worst case of the output {name}; it may have none, unless its variables are given tolerances or `truncate`")
        });
        let wide = is_final
            .then(|| self.wide_figures())
            .filter(|names| !names.is_empty());
        let wide = wide.map(|names| {
            let is_tied = self.study.open().0.into_iter().any(|figure| self.study.figures().is_tied(figure));
            let why = if is_tied { "; its distribution function is flat at a quantile's probability, so either end of that stretch may be the quantile" } else { "" };
            let what = if self.problem.has_ranges() { "further from what is attained" } else { "wider" };
            format!("the output {name} is still {what} than `output_tolerance` in {}{why}", names.join(", "))
        });
        [clipped, partial, wide, unproved]
            .into_iter()
            .flatten()
            .collect()
    }

    fn wide_figures(&self) -> Vec<&'static str> {
        let ((open, is_worst_case_open), quantiles) =
            (self.study.open(), self.output.quantiles.len());
        let name = |figure: Figure| match figure {
            Figure::Undefined => Some("`undefined`"),
            Figure::Mean => Some("`mean`"),
            Figure::Std => Some("`std`"),
            Figure::Quantile(0) => Some("`median`"),
            Figure::Quantile(place) if place <= quantiles => Some("`quantiles`"),
            Figure::Quantile(place) => self
                .output
                .coverage
                .as_ref()
                .filter(|_| place <= quantiles + 2)
                .map(|_| "`coverage`"),
            Figure::TailMean(_) => Some("`tail_means`"),
            Figure::Chance(place) => Some(match self.study.request().thresholds[place].purpose {
                Purpose::Shown { .. } => "`cdf`",
                Purpose::Below => "`below`",
                Purpose::Above => "`above`",
            }),
        };
        let mut names = Vec::from_iter(
            open.into_iter()
                .filter_map(name)
                .chain(is_worst_case_open.then_some("`worst_case`")),
        );
        names.dedup();
        names
    }
}
