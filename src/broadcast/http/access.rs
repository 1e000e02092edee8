//! Who may see what.

use std::net::IpAddr;

use axum::http::header::{AUTHORIZATION, HOST, ORIGIN};
use axum::http::uri::Authority;
use axum::http::{HeaderMap, Uri};
use base64::Engine;

use crate::broadcast::metrics::Refusal;
use crate::web::{PublicUrl, Token, ip_of};

pub struct Access {
    token: Token,
    /// The names by which this server may be called.
    names: Vec<String>,
    public_origin: String,
    is_proxied: bool,
}

fn text(headers: &HeaderMap, name: impl axum::http::header::AsHeaderName) -> Option<&str> {
    headers
        .get(name)
        .map(|value| value.to_str().unwrap_or_default())
}

impl Access {
    pub fn new(token: Token, url: &PublicUrl, is_proxied: bool) -> Self {
        #[cfg(not(unix))]
        let machine = std::env::var("COMPUTERNAME").unwrap_or_default();
        #[cfg(unix)]
        let machine = rustix::system::uname()
            .nodename()
            .to_string_lossy()
            .into_owned();
        Self {
            token,
            names: vec![
                "localhost".into(),
                url.host().into(),
                format!("{machine}.local"),
                machine,
            ],
            public_origin: url.origin(),
            is_proxied,
        }
    }

    /// Turns away other sites' pages: by `Origin` those that ask openly, and by
    /// `Host` those that point their own name at this machine (DNS rebinding).
    pub fn check_site(&self, headers: &HeaderMap) -> Result<(), Refusal> {
        let host = text(headers, HOST);
        let is_ours = |host: &str| {
            let is_known = |name: &str| {
                ip_of(name).is_some() || self.names.iter().any(|n| n.eq_ignore_ascii_case(name))
            };
            !host.contains('@')
                && host
                    .parse()
                    .is_ok_and(|host: Authority| is_known(host.host()))
        };
        // Browsers always send it; some HTTP/1.0 players do not.
        if !host.is_none_or(is_ours) {
            return Err(Refusal::Host);
        }
        let is_same = |origin: &str| {
            let authority = origin
                .strip_prefix("http://")
                .or(origin.strip_prefix("https://"));
            origin == self.public_origin
                || authority
                    .zip(host)
                    .is_some_and(|(a, b)| a.eq_ignore_ascii_case(b))
        };
        text(headers, ORIGIN)
            .is_none_or(is_same)
            .then_some(())
            .ok_or(Refusal::Origin)
    }

    /// Whether the request shows the token.
    pub fn has_token(&self, uri: &Uri, headers: &HeaderMap) -> bool {
        let mut query = form_urlencoded::parse(uri.query().unwrap_or_default().as_bytes());
        if let Some((_, offered)) = query.find(|(name, _)| name == "token") {
            return self.token.matches(offered.as_bytes());
        }
        // A browser adds a password that it remembers to any site's requests.
        let is_foreign = matches!(
            text(headers, "sec-fetch-site"),
            Some("cross-site" | "same-site")
        );
        let offered = text(headers, AUTHORIZATION)
            .and_then(credential)
            .filter(|_| !is_foreign);
        offered.is_some_and(|offered| self.token.matches(&offered))
    }

    /// The viewer's address, to tell the presenter; a proxy on this machine is believed.
    pub fn viewer(&self, peer: IpAddr, headers: &HeaderMap) -> IpAddr {
        let chain =
            text(headers, "x-forwarded-for").filter(|_| self.is_proxied && peer.is_loopback());
        chain
            .and_then(|chain| chain.rsplit(',').next()?.trim().parse().ok())
            .unwrap_or(peer)
    }
}

/// A Bearer token, or the password of Basic.
fn credential(authorization: &str) -> Option<Vec<u8>> {
    let (scheme, value) = authorization.split_once(' ')?;
    if scheme.eq_ignore_ascii_case("bearer") {
        return Some(value.trim().into());
    }
    let pair = base64::engine::general_purpose::STANDARD
        .decode(value.trim())
        .ok()?;
    let colon = pair.iter().position(|byte| *byte == b':')?;
    scheme
        .eq_ignore_ascii_case("basic")
        .then(|| pair[colon + 1..].to_vec())
}
