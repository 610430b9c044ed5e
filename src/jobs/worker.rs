//! Seeing one task through: the same code in a server and in a remote worker.

use tokio_util::sync::CancellationToken;

use super::{Accepted, Lease, Report, Solver, Task};
use crate::solve::Cores;
use crate::{Control, Problem, ReadError, StopReason};

/// Returns after the report that ends the run. On `shutdown` the task is handed back.
pub async fn attend(task: Task, lease: impl Lease, cores: Cores, shutdown: CancellationToken) {
    if shutdown.is_cancelled() {
        return lease.report(vec![Report::Released]).await;
    }
    tracing::info!("solving");
    let threads = cores.count();
    let control = Control::default()
        .with_memory_limit(task.memory_limit)
        .sharing(cores);
    let Solver {
        mut reports,
        mut progress,
    } = match Solver::start(move || read(&task.problem), control.clone(), threads) {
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
        while reports.recv_many(&mut batch, usize::MAX).await > 0 {
            if !revoked.is_cancelled() {
                release_if_interrupted(&mut batch);
            }
            lease.report(std::mem::take(&mut batch)).await;
        }
    };
    let accompany = async {
        tokio::join!(interrupt, show_progress);
        std::future::pending().await
    };
    tokio::select! {
        () = relay => tracing::info!("stopped solving"),
        () = accompany => {}
    }
}

/// A solve that was cancelled by shutdown leaves a bound, and the job goes on elsewhere.
fn release_if_interrupted(batch: &mut Vec<Report>) {
    if let Some(Report::Finished(last)) = batch.last()
        && last.stop_reason == Some(StopReason::Cancelled)
    {
        let bound = Report::Bound(last.clone());
        batch.pop();
        batch.extend([bound, Report::Released]);
    }
}

fn read(accepted: &Accepted) -> Result<Problem, String> {
    let problem = Problem::parse_with(accepted.text.as_bytes(), &accepted.limits)
        .map_err(|error: ReadError| format!("this worker cannot read the problem: {error}"))?;
    #[cfg(debug_assertions)]
    super::fault::inject(&problem);
    Ok(problem)
}
