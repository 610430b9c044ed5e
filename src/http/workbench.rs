//! The workbench's files, built into the binary. They hold no data, so they need no key.

use axum::Router;
use axum::http::header::{
    CACHE_CONTROL, CONTENT_SECURITY_POLICY, CONTENT_TYPE, REFERRER_POLICY, X_CONTENT_TYPE_OPTIONS,
};
use axum::routing::{MethodRouter, get};

/// Only this server's own files, and no way to turn a string into markup or code.
const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; \
    connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; \
    require-trusted-types-for 'script'; trusted-types 'none'";

macro_rules! files {
    ($($name:literal,)*) => { [$(($name, include_str!(concat!("web/", $name)))),*] };
}

const FILES: &[(&str, &str)] = &files![
    "api.js",
    "chart/frame.js",
    "chart/scale.js",
    "chart/shapes.js",
    "dom.js",
    "editor/draft.js",
    "editor/evidence.js",
    "editor/faults.js",
    "editor/fields.js",
    "editor/form.js",
    "editor/kinds.js",
    "editor/levels.js",
    "editor/outputs.js",
    "editor/rows.js",
    "editor/sketches.js",
    "editor/source.js",
    "editor/view.js",
    "format.js",
    "icon.svg",
    "job/actions.js",
    "job/answer.js",
    "job/events.js",
    "job/evidence.js",
    "job/history.js",
    "job/list.js",
    "job/path.js",
    "job/paving.js",
    "job/phases.js",
    "job/picture.js",
    "job/profile.js",
    "job/question.js",
    "job/report.js",
    "job/requirements.js",
    "job/shares.js",
    "job/single.js",
    "job/timeline.js",
    "job/view.js",
    "job/words.js",
    "json.js",
    "key.js",
    "main.js",
    "outputs/contributions.js",
    "outputs/curve.js",
    "outputs/digits.js",
    "outputs/distribution.js",
    "outputs/figures.js",
    "outputs/history.js",
    "outputs/view.js",
    "style/base.css",
    "style/charts.css",
    "style/editor.css",
    "style/jobs.css",
    "style/outputs.css",
    "style/sweep.css",
    "sweep/choices.js",
    "sweep/curves.js",
    "sweep/figures.js",
    "sweep/plot.js",
    "sweep/points.js",
    "sweep/summary.js",
    "sweep/table.js",
    "sweep/view.js",
];

pub fn routes<S: Clone + Send + Sync + 'static>() -> Router<S> {
    let page = Router::new().route("/", file("index.html", include_str!("web/index.html")));
    FILES.iter().fold(page, |router, (name, text)| {
        router.route(&format!("/web/{name}"), file(name, text))
    })
}

fn file<S: Clone + Send + Sync + 'static>(name: &str, text: &'static str) -> MethodRouter<S> {
    let media_type = match name.rsplit('.').next() {
        Some("html") => "text/html; charset=utf-8",
        Some("css") => "text/css; charset=utf-8",
        Some("svg") => "image/svg+xml",
        _ => "text/javascript; charset=utf-8",
    };
    let headers = [
        (CONTENT_TYPE, media_type),
        (CONTENT_SECURITY_POLICY, POLICY),
        (X_CONTENT_TYPE_OPTIONS, "nosniff"),
        (REFERRER_POLICY, "same-origin"),
        // After an upgrade, old modules must not mix with new ones.
        (CACHE_CONTROL, "no-cache"),
    ];
    get(async move || (headers, text))
}
