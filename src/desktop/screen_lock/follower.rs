//! Follows one service: connects, passes on its news, and connects again when it has gone.

use std::time::Duration;

use futures_util::{Stream, stream};
use tokio::time::sleep;

use super::logind::Logind;
use super::savers::Savers;
use super::state::{Report, Service};

const RETRY_STEP: Duration = Duration::from_millis(500);
const MAX_RETRY_DELAY: Duration = Duration::from_secs(60);

/// The reports of `service`, without end. Dropping a wait for the next one loses nothing.
pub fn reports(service: Service) -> impl Stream<Item = (Service, Report)> {
    let follower = Follower {
        service,
        subscription: None,
        active_savers: Vec::new(),
        failures: 0,
    };
    stream::unfold(follower, async |mut follower| {
        let report = follower.next_report().await;
        Some(((follower.service, report), follower))
    })
}

/// The wait before the next attempt, after so many `failures` in a row.
fn retry_delay(failures: u32) -> Duration {
    (RETRY_STEP * failures).min(MAX_RETRY_DELAY)
}

/// The state between two reports.
struct Follower {
    service: Service,
    subscription: Option<Subscription>,
    /// The savers that were active when the last connection ended.
    active_savers: Vec<String>,
    /// How many connections, or questions to a saver, have failed in a row.
    failures: u32,
}

/// A connection on which a service's signals arrive.
enum Subscription {
    Logind(Logind),
    Savers(Savers),
}

impl Follower {
    async fn next_report(&mut self) -> Report {
        let delay = retry_delay(self.failures);
        let report = match self.subscription {
            Some(_) => self.listen(delay).await,
            None => {
                sleep(delay).await;
                let connected = self.connect().await;
                let log =
                    |error: &_| tracing::debug!(%error, "cannot ask whether the screen is locked");
                connected.inspect_err(log).ok()
            }
        };
        if let Some(Subscription::Savers(savers)) = self.subscription.take_if(|_| report.is_none())
        {
            self.active_savers = savers.active();
        }
        self.failures = match &self.subscription {
            Some(Subscription::Savers(savers)) if savers.needs_retry() => self.failures + 1,
            Some(_) => 0,
            None => self.failures + 1,
        };
        report.unwrap_or(Report::Failed)
    }

    async fn connect(&mut self) -> zbus::Result<Report> {
        let (report, subscription) = match self.service {
            Service::Logind => {
                let (logind, is_locked) = Logind::connect().await?;
                (logind_report(is_locked), Subscription::Logind(logind))
            }
            Service::Savers => {
                let savers = Savers::connect(&self.active_savers).await?;
                (savers_report(&savers), Subscription::Savers(savers))
            }
        };
        self.subscription = Some(subscription);
        Ok(report)
    }

    /// Waits for a signal, or for `retry_delay` if a saver has to be asked again. `None` once the
    /// bus has gone.
    async fn listen(&mut self, retry_delay: Duration) -> Option<Report> {
        let savers = match self.subscription.as_mut()? {
            Subscription::Logind(logind) => return logind.next_hint().await.map(logind_report),
            Subscription::Savers(savers) => savers,
        };
        let needs_retry = savers.needs_retry();
        let signal = tokio::select! {
            signal = savers.next_signal() => Some(signal?),
            () = sleep(retry_delay), if needs_retry => None,
        };
        match signal {
            Some(signal) => savers.handle_signal(signal).await.ok()?,
            None => savers.retry().await.ok()?,
        }
        Some(savers_report(savers))
    }
}

fn logind_report(is_locked: bool) -> Report {
    Report::Answer {
        is_locked: Some(is_locked),
        is_complete: true,
    }
}

fn savers_report(savers: &Savers) -> Report {
    Report::Answer {
        is_locked: savers.is_any_active(),
        is_complete: !savers.is_any_unreachable(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_first_attempt_is_at_once_and_later_ones_at_least_once_a_minute() {
        let delays = [0, 1, 2, 120, u32::MAX].map(|failures| retry_delay(failures).as_millis());
        assert_eq!(delays, [0, 500, 1000, 60_000, 60_000]);
    }
}
