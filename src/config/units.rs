//! Quantities as people write them.

use std::net::{IpAddr, SocketAddr};
use std::path::{Path, PathBuf};
use std::time::Duration;

use crate::broadcast::LISTEN;

/// Keeps sums of times far from overflowing.
const LONGEST: Duration = Duration::from_secs(100 * 365 * 86_400);

/// A time such as `10s`, `1.5m`, `1h30m` or `500ms`; a bare number is seconds.
pub fn duration(text: &str) -> Result<Duration, String> {
    let text = text.trim();
    let time = match text.parse::<f64>() {
        Ok(seconds) => Duration::try_from_secs_f64(seconds).ok(),
        // In lower case, or "5M" would be months.
        Err(_) => humantime::parse_duration(&text.to_lowercase()).ok(),
    };
    time.filter(|time| *time <= LONGEST)
        .ok_or_else(|| "write a time such as 10s, 2m30s, 1.5h or 500ms".to_owned())
}

/// A [`duration`] that is not zero.
pub fn positive_duration(text: &str) -> Result<Duration, String> {
    match duration(text)? {
        Duration::ZERO => Err("the time must be longer than zero".to_owned()),
        time => Ok(time),
    }
}

/// A size such as `300KB` (300,000 bytes) or `300 KiB` (307,200), in any letter case.
pub fn bytes(text: &str) -> Result<u64, String> {
    (text.trim().parse::<bytesize::ByteSize>().map(|size| size.0))
        .map_err(|_| "write a size such as 300KB, 1.5MB or 256KiB".to_owned())
}

/// Bytes a second, such as `4MB` or `4MB/s`; zero for `none`.
pub fn rate(text: &str) -> Result<u64, String> {
    let text = text.trim().to_lowercase();
    match bytes(text.strip_suffix("/s").unwrap_or(&text)) {
        _ if text == "none" => Ok(0),
        Ok(rate @ (0 | 1000..)) => Ok(rate),
        _ => Err("write bytes a second from 1KB up, such as 500KB or 4MB/s, or none".to_owned()),
    }
}

/// Where a slip would delete recordings, a bare number is not guessed at.
fn with_unit(text: &str) -> Result<&str, String> {
    match text.trim().parse::<f64>() {
        Ok(_) => Err(format!(
            "{text} needs its unit, as in \"7d\", \"15m\" or \"50GB\""
        )),
        Err(_) => Ok(text),
    }
}

/// Nor is `M`, which may be meant as months or megabytes.
pub fn time_with_unit(text: &str) -> Result<Duration, String> {
    let mut units = text.split(|c: char| !c.is_alphabetic());
    match units.any(|unit| unit == "M") {
        true => Err("M is ambiguous; write min for minutes, months, or MB".to_owned()),
        false => positive_duration(with_unit(text)?),
    }
}

pub fn bytes_with_unit(text: &str) -> Result<u64, String> {
    bytes(with_unit(text)?)
}

/// A [`bytes_with_unit`] that is not zero, which might be meant as no limit.
pub fn positive_bytes(text: &str) -> Result<u64, String> {
    match bytes_with_unit(text)? {
        0 => Err("that would keep nothing; for no limit, leave the key out".to_owned()),
        bytes => Ok(bytes),
    }
}

/// A path that may begin with `~` or `$HOME`, and else counts from `base`.
pub fn path(text: &str, base: &Path) -> Result<PathBuf, String> {
    let path = Path::new(text);
    match ["~", "$HOME", "${HOME}"]
        .iter()
        .find_map(|home| path.strip_prefix(home).ok())
    {
        Some(rest) => Ok(dirs::home_dir().ok_or("HOME is not set")?.join(rest)),
        None if text.trim().is_empty() || text.starts_with(['~', '$']) => {
            Err("write a path; only ~ and $HOME are expanded".to_owned())
        }
        None => Ok(base.join(path)),
    }
}

/// An address and a port. Alone, a port is on loopback and an address has the usual port.
pub fn address(text: &str) -> Result<SocketAddr, String> {
    let text = text.trim().replace("localhost", "127.0.0.1");
    let port = text.strip_prefix(':').unwrap_or(&text).parse::<u16>();
    (text.parse().ok())
        .or(port.ok().map(|port| (LISTEN.ip(), port).into()))
        .or(text
            .parse::<IpAddr>()
            .ok()
            .map(|ip| (ip, LISTEN.port()).into()))
        .ok_or_else(|| {
            "write an address and a port, such as 127.0.0.1:8642 or [::]:8642".to_owned()
        })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_address_is_on_loopback_unless_it_says_otherwise() {
        for (text, full) in [
            ("80", "127.0.0.1:80"),
            (":80", "127.0.0.1:80"),
            ("localhost:80", "127.0.0.1:80"),
            ("0.0.0.0", "0.0.0.0:8642"),
            ("[::1]:80", "[::1]:80"),
        ] {
            assert_eq!(address(text).unwrap().to_string(), full);
        }
    }

    #[test]
    fn sizes_are_decimal_unless_they_say_otherwise() {
        for (text, size) in [
            ("300KB", 300_000),
            ("300 kb", 300_000),
            ("300kIb", 307_200),
            ("1.5M", 1_500_000),
            ("777", 777),
        ] {
            assert_eq!(bytes(text), Ok(size), "{text}");
        }
        for text in ["", "-5KB", "KB", "3 bananas", "1,5MB"] {
            assert!(bytes(text).is_err(), "{text}");
        }
    }

    #[test]
    fn times_parse_in_their_usual_spellings() {
        for (text, millis) in [
            ("10s", 10_000),
            ("2.5", 2500),
            ("1.5s", 1500),
            ("1m 30s", 90_000),
            ("5M", 300_000),
            ("500ms", 500),
            ("7d", 604_800_000),
        ] {
            assert_eq!(duration(text), Ok(Duration::from_millis(millis)), "{text}");
        }
        for text in ["", "-1", "-1s", "nan", "inf", "1e30", "soon", "0", "0s"] {
            assert!(positive_duration(text).is_err(), "{text}");
        }
    }

    #[test]
    fn what_would_delete_recordings_is_not_guessed_at() {
        for text in ["7", "6M", "1y 6 M", "0d"] {
            assert!(time_with_unit(text).is_err(), "{text}");
        }
        for text in ["6m", "6 Min", "6MINUTES"] {
            assert_eq!(time_with_unit(text), Ok(Duration::from_secs(360)), "{text}");
        }
        assert!(time_with_unit("6 Months").unwrap() > Duration::from_secs(180 * 86_400));
        for text in ["50", "0 GB"] {
            assert!(positive_bytes(text).is_err(), "{text}");
        }
    }
}
