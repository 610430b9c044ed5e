//! A problem with swept parameters, and the ordinary problem at each of its points.

use std::time::{Duration, Instant};

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use super::read::Swept;
use super::{Fault, Grid, Limits, Problem, ReadError, Unread, point_name};

/// Points that there is no time to check beforehand are checked when their turn comes.
const CHECKING: Duration = Duration::from_millis(500);
/// The share of the time limit that checking may take.
const CHECKING_SHARE: f64 = 0.1;
/// As JSON, the most that all results may take with every detail, and abridged.
const MOST_DETAILED_BYTES: usize = 24 << 20;
const MOST_BYTES: usize = 128 << 20;

#[derive(Clone, Debug)]
pub struct Sweep {
    pub grid: Grid,
    pub template: Template,
    pub limits: Limits,
    /// Whether there is room for every point's result to have all its details.
    pub is_detailed: bool,
}

/// A problem's text, cut where its swept parameters are described.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Template {
    /// Of those between the pieces.
    pub(super) names: Vec<String>,
    pub(super) pieces: Vec<String>,
}

impl Template {
    /// With each swept parameter fixed.
    pub(super) fn text_at(&self, at: &IndexMap<String, f64>) -> String {
        let mut text = self.pieces[0].clone();
        for (name, piece) in self.names.iter().zip(&self.pieces[1..]) {
            let value = serde_json::Value::from(at.get(name).copied());
            text += &format!(r#"{{"value": {value}}}{piece}"#);
        }
        text
    }

    /// A fault names the point.
    pub fn problem_at(
        &self,
        at: &IndexMap<String, f64>,
        limits: &Limits,
        interrupt: &dyn Fn() -> bool,
    ) -> Result<Problem, Unread> {
        Problem::read(&self.text_at(at), limits, interrupt).map_err(|mut unread| {
            if let Unread::Refused(ReadError::Invalid(faults)) = &mut unread {
                let name = point_name(at);
                (faults.iter_mut()).for_each(|fault| fault.detail += &format!(" (at {name})"));
            }
            unread
        })
    }
}

/// The problem at the first point, with the sweep attached.
pub(super) fn read(
    Swept {
        grid,
        template,
        echoes,
        warning,
    }: Swept,
    limits: &Limits,
    interrupt: &dyn Fn() -> bool,
) -> Result<Problem, Unread> {
    let started = Instant::now();
    let mut first = template.problem_at(&grid.at(0), limits, interrupt)?;
    let [abridged, detailed] =
        result_bytes(&first, &grid).map(|each| each.saturating_mul(grid.points()));
    if abridged > MOST_BYTES {
        return Err(too_large(&grid, abridged));
    }
    let time = CHECKING
        .as_secs_f64()
        .min(CHECKING_SHARE * first.time_limit());
    let is_late = || started.elapsed().as_secs_f64() >= time;
    // What is invalid somewhere is most often so at an end.
    let points = grid.corners().into_iter().chain(grid.coarse_to_fine());
    for point in points.filter(|&point| point > 0) {
        match template.problem_at(&grid.at(point), limits, &|| interrupt() || is_late()) {
            Ok(other) => {
                (first.description.warnings).retain(|each| other.warnings().contains(each))
            }
            Err(Unread::Interrupted) if is_late() => break,
            Err(unread) => return Err(unread),
        }
    }
    let description = &mut first.description;
    (description.problem.parameters).extend(grid.0.keys().cloned().zip(echoes));
    description.warnings.extend(warning);
    description.sweep = Some(grid.0.clone());
    first.sweep = Some(Box::new(Sweep {
        grid,
        template,
        limits: *limits,
        is_detailed: detailed <= MOST_DETAILED_BYTES,
    }));
    Ok(first)
}

/// About the JSON of one point's result: abridged, and with every detail.
fn result_bytes(problem: &Problem, grid: &Grid) -> [usize; 2] {
    const FIGURE: usize = 70;
    let named = |name: &String| name.len() + 24;
    let settings = (grid.0.keys()).chain(problem.parameters.iter().map(|each| &each.name));
    let variables: usize = problem.variables.iter().map(|each| named(&each.name)).sum();
    let warnings = problem.warnings().iter().map(String::len);
    let mut abridged = 9 * FIGURE + settings.map(named).chain(warnings).sum::<usize>();
    let ranges = problem.parameters[problem.ranges()].iter();
    abridged += ranges.map(|each| 3 * named(&each.name)).sum::<usize>()
        + 7 * FIGURE * usize::from(problem.has_ranges());
    let mut details = 2 * variables;
    for output in &problem.outputs {
        let figures = 36 + output.quantiles.len() + output.tail_means.len();
        let label = output.name.len() + output.unit.as_ref().map_or(0, String::len);
        abridged += label + FIGURE * figures;
        details += 180 * FIGURE + 4 * variables;
    }
    for each in &problem.requirements {
        details += each.text.len() + each.name.as_ref().map_or(0, String::len) + 4 * FIGURE;
    }
    [abridged, abridged + details]
}

fn too_large(grid: &Grid, bytes: usize) -> Unread {
    let detail = format!(
        "the results of {} points would take about {} MiB, and the limit is {}; ask for fewer points or outputs",
        grid.points(),
        bytes >> 20,
        MOST_BYTES >> 20
    );
    Unread::Refused(ReadError::Invalid(vec![Fault {
        pointer: "/parameters".into(),
        detail,
        column: None,
    }]))
}
