//! Reads any text as a public URL, and as the parts of a request that decide whether it is answered.

use std::net::{IpAddr, Ipv4Addr};

use axum::http::{HeaderMap, HeaderName, HeaderValue, Uri};
use jiff::Timestamp;

use super::access::Access;
use super::public_url::PublicUrl;
use super::ticket::Tickets;
use super::token::Token;

/// The link that is printed for a URL must lead to its host.
pub fn public_url(input: &[u8]) {
    let Ok(url) = String::from_utf8_lossy(input).parse::<PublicUrl>() else {
        return;
    };
    if let Ok(link) = url
        .with_query("")
        .trim_end_matches('?')
        .parse::<PublicUrl>()
    {
        assert_eq!(link.host(), url.host());
        assert_eq!(link.is_local(), url.is_local());
    }
}

/// Takes the lines of `input` as a path and headers. No input knows the token, so none may be let in,
/// and only a local proxy may name another client.
pub fn request(input: &[u8]) {
    let text = String::from_utf8_lossy(input);
    let mut lines = text.lines();
    let uri: Uri = (lines.next().and_then(|it| it.parse().ok())).unwrap_or_default();
    let header = |line: &str| -> Option<(HeaderName, HeaderValue)> {
        let (name, value) = line.split_once(": ")?;
        Some((name.parse().ok()?, value.parse().ok()?))
    };
    let headers = HeaderMap::from_iter(lines.filter_map(header));

    let token = Token::from_revealed("a secret that no seed has".to_owned());
    assert!(!Tickets::new(&token).redeem(&text, Timestamp::UNIX_EPOCH));
    let mut access = Access::new(token, &"https://example.org/".parse().unwrap());
    access.trust_local_proxy();
    let _ = access.check_host_and_origin(&headers);
    assert!(!access.has_token(&uri, &headers));
    let remote = IpAddr::from([192, 0, 2, 1]);
    assert_eq!(access.client_address(remote, &headers), remote);
    access.client_address(Ipv4Addr::LOCALHOST.into(), &headers);
}

/// Inputs for [`public_url`] and [`request`].
pub const SEEDS: [&str; 5] = [
    "https://Example.org:443/screen/",
    "http://[::1]:8080",
    "/?token=a%20b\nhost: example.org:443\norigin: https://example.org\nx-forwarded-for: ::1, 192.0.2.7",
    "/\nhost: [::1]:80\nauthorization: Basic dXNlcjpwYXNz\nsec-fetch-site: none",
    "0.0123abcd.c2lnbmF0dXJl",
];
