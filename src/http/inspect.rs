//! Pictures of a problem, and of a job's answer.

use std::num::NonZero;
use std::sync::Arc;
use std::time::Duration;

use axum::extract::State;
use axum::{Extension, Json};
use indexmap::IndexMap;
use serde::Deserialize;
use tokio::sync::Semaphore;
use utoipa::IntoParams;
use utoipa_axum::routes;

use super::access::Owner;
use super::app::{App, Routes};
use super::computations::{place_in, run_in};
use super::error::Error;
use super::extract::{Body, JobId, Query};
use crate::budget::{counted_pool, uncharged};
use crate::inspect::{self, Deadline, Densities, Paving, Profile};
use crate::jobs::shelf;
use crate::model::{ProblemSchema, decode_text};
use crate::proof::Interrupt;
use crate::{Problem, Solution};

const DENSITIES_TIME: Duration = Duration::from_secs(1);
const PICTURE_TIME: Duration = Duration::from_secs(4);
const PICTURE_MEMORY: usize = 64 << 20;

pub fn routes() -> Routes {
    let cores = std::thread::available_parallelism().map_or(1, NonZero::get);
    Routes::new()
        .routes(routes!(draw_densities))
        .routes(routes!(pave_job))
        .routes(routes!(profile_job))
        .layer(Extension(Turns(Arc::new(Semaphore::new(cores)))))
}

/// One picture a core at a time, which leaves most of [`App::compute`] to submissions.
#[derive(Clone)]
struct Turns(Arc<Semaphore>);

impl Turns {
    async fn take<T: Send + 'static>(
        self,
        work: impl FnOnce(Interrupt) -> Result<T, Error> + Send + 'static,
    ) -> Result<Json<T>, Error> {
        let work = move |interrupt: Interrupt| {
            // A pool of its own keeps the certifier to one core, and off the solves' threads.
            counted_pool(NonZero::<u16>::MIN, PICTURE_MEMORY)
                .map_err(|error| Error::Internal(error.to_string()))?
                .install(|| work(interrupt))
        };
        run_in(place_in(&self.0).await, Duration::MAX, work)
            .await
            .map(Json)
    }

    /// Draws from a job's problem and its best result so far, or from those at a point of its sweep. Ranges are at their worst.
    async fn draw<T: Send + 'static>(
        self,
        app: &App,
        (owner, id, point): (&Owner, &str, Option<usize>),
        draw: impl FnOnce(&Problem, &Solution, &[f64]) -> Result<T, inspect::Error> + Send + 'static,
    ) -> Result<Json<T>, Error> {
        let result = app.jobs.get(&owner.name, id).await?.result;
        let (result, at) = at_point(result.ok_or(Error::NoResult)?, point)?;
        let accepted = app.jobs.problem(&owner.name, id).await?;
        let work = move |interrupt: Interrupt| {
            let mut problem =
                uncharged(|| shelf::read(&accepted.text, &accepted.limits, interrupt))?;
            if let Some(sweep) = &problem.sweep {
                problem =
                    uncharged(|| sweep.template.problem_at(&at, &sweep.limits, interrupt))?.into();
            }
            let names = problem.parameters.iter().map(|each| &each.name);
            let worst = result.extremes.as_ref().map(|own| &own.worst.at);
            let point = names.map(|name| {
                result
                    .parameters
                    .get(name)
                    .or_else(|| worst?.get(name))
                    .copied()
            });
            let point: Vec<f64> = point.collect::<Option<_>>().ok_or(Error::NoResult)?;
            draw(&problem, &result, &point).map_err(|error| Error::invalid(error.to_string()))
        };
        self.take(work).await
    }
}

/// The result to draw, with the values of any swept parameters.
fn at_point(
    mut result: Solution,
    point: Option<usize>,
) -> Result<(Solution, IndexMap<String, f64>), Error> {
    match (point, result.sweep.len()) {
        (None, 0) => Ok((result, IndexMap::new())),
        (Some(_), 0) => Err(Error::invalid("`point` is only for a job that is a sweep")),
        (Some(index), count) if index < count => {
            let point = result.sweep.swap_remove(index);
            Ok((point.result, point.at))
        }
        (_, count) => Err(Error::invalid(format!(
            "this job is a sweep, so `point` must be the `index` of one, from 0 to {}",
            count - 1
        ))),
    }
}

/// Draw a problem's densities
///
/// Each random variable by itself, in its own units, and of a sweep at its first point. Stores nothing.
#[utoipa::path(
    post, path = "/v1/densities", tag = "Pictures", request_body = ProblemSchema,
    responses((status = 200, description = "The shape of each variable.", body = Densities)),
)]
async fn draw_densities(
    State(app): State<Arc<App>>,
    Extension(turns): Extension<Turns>,
    Body(body): Body,
) -> Result<Json<Densities>, Error> {
    let limits = app.settings.limits;
    let work = move |interrupt: Interrupt| {
        let text = decode_text(&body)?;
        let problem = uncharged(|| shelf::read(&text, &limits, interrupt))?;
        let deadline = Deadline::after(DENSITIES_TIME);
        Ok(inspect::densities(&problem, deadline))
    };
    turns.take(work).await
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct Plane {
    /// The random variable along the first axis.
    #[param(example = "y")]
    x: String,
    /// Another, along the second. Without it the paving is of a line.
    y: Option<String>,
    /// How far to go into the tails, in normal scores. By default, far enough to take in the
    /// rarer of success and failure.
    #[param(minimum = 1, maximum = 12)]
    reach: Option<f64>,
    /// Where the other variables are held; at their medians by default, and if there is no design point.
    #[param(inline)]
    through: Option<Through>,
    /// Of a sweep, which needs it: the `index` of the point to draw.
    point: Option<usize>,
}

#[derive(Clone, Copy, PartialEq, Deserialize, utoipa::ToSchema)]
#[serde(rename_all = "snake_case")]
enum Through {
    Medians,
    DesignPoint,
}

/// Pave two random variables
///
/// Where the constraint holds at the job's best design so far, with the other random variables
/// held at their medians or at the design point. What a fixed budget of boxes and work does not settle is `undecided`.
#[utoipa::path(
    get, path = "/v1/jobs/{id}/paving", tag = "Pictures", params(JobId, Plane),
    responses(
        (status = 200, description = "The boxes, and the density under them.", body = Paving),
        (status = 409, description = "The job has no result."),
    ),
)]
async fn pave_job(
    State(app): State<Arc<App>>,
    Extension(turns): Extension<Turns>,
    Extension(owner): Extension<Owner>,
    JobId(id): JobId,
    Query(plane): Query<Plane>,
) -> Result<Json<Paving>, Error> {
    let subject = (&owner, &*id, plane.point);
    let draw = move |problem: &Problem, result: &Solution, point: &[f64]| {
        let reach = plane.reach.unwrap_or_else(|| inspect::reach_for(result));
        let is_wanted = plane.through == Some(Through::DesignPoint);
        let estimate = result.estimate.as_ref().filter(|_| is_wanted);
        let through = estimate.and_then(|estimate| estimate.design_point.as_ref());
        let axes = (&*plane.x, plane.y.as_deref());
        let deadline = Deadline::after(PICTURE_TIME);
        inspect::paving(problem, point, axes, (reach, through), deadline)
    };
    turns.draw(&app, subject, draw).await
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct Line {
    /// The free parameter to vary.
    #[param(example = "x")]
    parameter: String,
    /// The first value. By default the parameter's own `min`, or a value near the design.
    min: Option<f64>,
    /// The last value, likewise.
    max: Option<f64>,
    /// Of a sweep, which needs it: the `index` of the point to draw.
    point: Option<usize>,
}

/// Enclose the probability along a parameter
///
/// At 41 values and the job's own, with the other parameters at its best design so far. Each
/// value has a fixed budget of work, and all share four seconds, so bounds may be wide.
#[utoipa::path(
    get, path = "/v1/jobs/{id}/profile", tag = "Pictures", params(JobId, Line),
    responses(
        (status = 200, description = "Proved bounds at each value.", body = Profile),
        (status = 409, description = "The job has no result."),
    ),
)]
async fn profile_job(
    State(app): State<Arc<App>>,
    Extension(turns): Extension<Turns>,
    Extension(owner): Extension<Owner>,
    JobId(id): JobId,
    Query(line): Query<Line>,
) -> Result<Json<Profile>, Error> {
    let subject = (&owner, &*id, line.point);
    let draw = move |problem: &Problem, _: &Solution, point: &[f64]| {
        let (range, deadline) = ((line.min, line.max), Deadline::after(PICTURE_TIME));
        inspect::profile(problem, point, &line.parameter, range, deadline)
    };
    turns.draw(&app, subject, draw).await
}
