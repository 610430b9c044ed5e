//! Seeing one task through: the same code in a server and in a remote worker.

use tokio_util::sync::CancellationToken;

use super::{Lease, News, Report, Solver, Task};
use crate::solve::Cores;
use crate::{Control, StopReason};

/// Returns after the report that ends the run. On `shutdown` the task is handed back.
pub async fn attend(task: Task, lease: impl Lease, cores: Cores, shutdown: CancellationToken) {
    if shutdown.is_cancelled() {
        return lease.report(vec![Report::Released]).await;
    }
    // A sweep has several batches a second.
    let is_batch = task.portion.is_some();
    let log = |message: &str| match is_batch {
        true => tracing::debug!("{message}"),
        false => tracing::info!("{message}"),
    };
    log("solving");
    let threads = cores.count();
    let control = Control::default()
        .with_memory_limit(task.memory_limit)
        .sharing(cores);
    let Solver {
        mut news,
        mut progress,
    } = match Solver::start((task.problem, task.portion), control.clone(), threads) {
        Ok(solver) => solver,
        Err(error) => {
            let reason = format!("cannot start a thread for the solver: {error}");
            return lease.report(vec![Report::Failed(reason)]).await;
        }
    };
    let revoked = CancellationToken::new();
    let interrupt = async {
        tokio::select! {
            () = lease.revoked() => revoked.cancel(),
            () = shutdown.cancelled() => {}
        }
        control.cancel();
    };
    let show_progress = async {
        while progress.changed().await.is_ok() {
            let latest = progress.borrow_and_update().clone();
            if let Some(latest) = latest {
                lease.progress(latest).await;
            }
        }
    };
    let relay = async {
        // Bounds that arrive while one batch is being stored make up the next.
        let mut batch = Vec::new();
        while news.recv_many(&mut batch, usize::MAX).await > 0 {
            let mut reports = Vec::from_iter(batch.drain(..).filter_map(report));
            if !revoked.is_cancelled() {
                release_if_interrupted(&mut reports);
            }
            if !reports.is_empty() {
                lease.report(reports).await;
            }
        }
    };
    let accompany = async {
        tokio::join!(interrupt, show_progress);
        std::future::pending().await
    };
    tokio::select! {
        () = relay => log("stopped solving"),
        () = accompany => {}
    }
}

/// A solve that was cancelled by shutdown leaves a bound, and the job goes on elsewhere. The worker
/// says so itself, since a server that is yet to be upgraded would end the job as cancelled.
fn release_if_interrupted(batch: &mut Vec<Report>) {
    if let Some(Report::Finished(last)) = batch.last()
        && last.stop_reason == Some(StopReason::Cancelled)
    {
        let bound = Report::Bound(last.clone());
        batch.pop();
        batch.extend([bound, Report::Released]);
    }
}

fn report(news: News) -> Option<Report> {
    Some(match news {
        News::Began { .. } => return None,
        News::Bound(bound) => Report::Bound(bound),
        News::Finished(last) => Report::Finished(last),
        News::Points(findings) => Report::Points(findings),
        News::Released => Report::Released,
        News::Refused(error) => {
            Report::Failed(format!("this worker cannot read the problem: {error}"))
        }
        News::Failed(reason) => Report::Failed(reason),
    })
}
