//! Trying again while another program has something for a moment.

use std::time::Duration;

use super::clock::Clock;

const INTERVAL: Duration = Duration::from_millis(10);

/// Calls `attempt` again for as long as its error `is_busy`, up to `timeout`. Returns the last outcome.
#[cfg(windows)]
pub fn while_busy<T, E>(
    timeout: Duration,
    is_busy: impl Fn(&E) -> bool,
    attempt: impl FnMut() -> Result<T, E>,
) -> Result<T, E> {
    on_clock(&Clock::system(), timeout, is_busy, attempt)
}

fn on_clock<T, E>(
    clock: &Clock,
    timeout: Duration,
    is_busy: impl Fn(&E) -> bool,
    mut attempt: impl FnMut() -> Result<T, E>,
) -> Result<T, E> {
    let start = clock.now();
    loop {
        match attempt() {
            Err(error) if is_busy(&error) && clock.since(start) < timeout => clock.sleep(INTERVAL),
            outcome => return outcome,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    type Outcome = Result<(), &'static str>;

    /// The outcome and the milliseconds of attempts that are busy for `millis`, and then give `then`.
    fn busy_for(millis: u128, then: Outcome) -> (Outcome, u128) {
        let clock = Clock::simulated();
        let start = clock.now();
        let elapsed = || clock.since(start).as_millis();
        let attempt = || {
            if elapsed() < millis {
                Err("busy")
            } else {
                then
            }
        };
        let outcome = on_clock(&clock, Duration::from_secs(2), |it| *it == "busy", attempt);
        (outcome, elapsed())
    }

    #[test]
    fn attempts_end_at_a_success_another_error_or_the_timeout() {
        assert_eq!(busy_for(500, Ok(())), (Ok(()), 500));
        assert_eq!(busy_for(0, Err("missing")), (Err("missing"), 0));
        assert_eq!(busy_for(9000, Ok(())), (Err("busy"), 2000));
    }
}
