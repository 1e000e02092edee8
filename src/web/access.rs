//! Decides from a request's headers whether it may be answered.

use std::net::IpAddr;

use axum::http::header::{AUTHORIZATION, HOST, ORIGIN};
use axum::http::uri::Authority;
use axum::http::{HeaderMap, Uri};
use base64::Engine;

use super::public_url::{PublicUrl, ip_of};
use super::site::Refusal;
use super::token::Token;

/// One site's rules of access.
pub struct Access {
    token: Token,
    /// The names by which this server may be called.
    names: Vec<String>,
    public_origin: String,
    trusts_local_proxy: bool,
}

/// A header's value, which is empty if it is not text.
fn header_text(headers: &HeaderMap, name: impl axum::http::header::AsHeaderName) -> Option<&str> {
    headers
        .get(name)
        .map(|value| value.to_str().unwrap_or_default())
}

impl Access {
    /// The rules for a site that has this `token` and is reached at `url`.
    pub fn new(token: Token, url: &PublicUrl) -> Self {
        #[cfg(not(unix))]
        let hostname = std::env::var("COMPUTERNAME").unwrap_or_default();
        #[cfg(unix)]
        let hostname = rustix::system::uname()
            .nodename()
            .to_string_lossy()
            .into_owned();
        Self {
            token,
            names: vec![
                "localhost".into(),
                url.host().into(),
                format!("{hostname}.local"),
                hostname,
            ],
            public_origin: url.origin(),
            trusts_local_proxy: false,
        }
    }

    /// Believes `X-Forwarded-For` in requests that come from this machine.
    pub fn trust_local_proxy(&mut self) {
        self.trusts_local_proxy = true;
    }

    /// Refuses requests from other sites' pages. `Origin` shows those that call this server
    /// by its own name, and `Host` those that point their name at it (DNS rebinding).
    pub fn check_host_and_origin(&self, headers: &HeaderMap) -> Result<(), Refusal> {
        let host = header_text(headers, HOST);
        let is_own_host = |host: &str| {
            let is_known = |name: &str| {
                ip_of(name).is_some() || self.names.iter().any(|n| n.eq_ignore_ascii_case(name))
            };
            !host.contains('@')
                && host
                    .parse()
                    .is_ok_and(|host: Authority| is_known(host.host()))
        };
        // Browsers always send `Host`; some HTTP/1.0 players do not.
        if !host.is_none_or(is_own_host) {
            return Err(Refusal::Host);
        }
        let is_own_origin = |origin: &str| {
            let authority = origin
                .strip_prefix("http://")
                .or(origin.strip_prefix("https://"));
            origin == self.public_origin
                || authority
                    .zip(host)
                    .is_some_and(|(a, b)| a.eq_ignore_ascii_case(b))
        };
        if !header_text(headers, ORIGIN).is_none_or(is_own_origin) {
            return Err(Refusal::Origin);
        }
        Ok(())
    }

    /// Whether the request shows the token, in its query or else in `Authorization`.
    pub fn has_token(&self, uri: &Uri, headers: &HeaderMap) -> bool {
        let mut query = form_urlencoded::parse(uri.query().unwrap_or_default().as_bytes());
        if let Some((_, offered)) = query.find(|(name, _)| name == "token") {
            return self.token.matches(offered.as_bytes());
        }
        // A browser also adds a remembered password to requests that other sites' pages
        // make. A page on another port of this host is "same-site".
        let is_foreign = matches!(
            header_text(headers, "sec-fetch-site"),
            Some("cross-site" | "same-site")
        );
        let offered = header_text(headers, AUTHORIZATION)
            .and_then(offered_token)
            .filter(|_| !is_foreign);
        offered.is_some_and(|offered| self.token.matches(&offered))
    }

    /// The client's address: `peer`, or the one that a trusted proxy reports.
    pub fn client_address(&self, peer: IpAddr, headers: &HeaderMap) -> IpAddr {
        let chain = header_text(headers, "x-forwarded-for")
            .filter(|_| self.trusts_local_proxy && peer.is_loopback());
        chain
            .and_then(|chain| chain.rsplit(',').next()?.trim().parse().ok())
            .unwrap_or(peer)
    }
}

/// A Bearer token, or the password of Basic.
fn offered_token(authorization: &str) -> Option<Vec<u8>> {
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
