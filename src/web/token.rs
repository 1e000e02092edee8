//! The secret in the link. It has no `Debug` or `Display`, so it cannot be logged.

use std::io::Read;
use std::path::Path;

use ring::digest::{SHA256, digest};
use ring::rand::{SecureRandom, SystemRandom};
use subtle::ConstantTimeEq;

use super::error::WebError;

const RANDOM_BYTES: usize = 16;
const LONGEST: usize = 512;
const ADVISED: usize = 16;

#[derive(Clone)]
pub struct Token(String);

impl Token {
    pub fn random() -> Result<Self, WebError> {
        let mut bytes = [0; RANDOM_BYTES];
        (SystemRandom::new().fill(&mut bytes)).map_err(|_| WebError::start("no random numbers"))?;
        Ok(Self(
            bytes.iter().map(|byte| format!("{byte:02x}")).collect(),
        ))
    }

    /// The one word in a file, however an editor saved it.
    pub fn from_file(path: &Path) -> Result<Self, WebError> {
        let failed = |problem: String| WebError::File {
            path: path.to_owned(),
            role: "token",
            problem,
        };
        let cure = "\"openssl rand -hex 16\" makes one";
        let mut bytes = Vec::new();
        std::fs::File::open(path)
            .and_then(|file| file.take(8 * LONGEST as u64).read_to_end(&mut bytes))
            .map_err(|error| {
                failed(format!(
                    "{error}; it is a file with one secret word, and {cure}"
                ))
            })?;
        let word = crate::base::text::decode(&bytes)
            .unwrap_or_default()
            .trim()
            .to_owned();
        if !(1..=LONGEST).contains(&word.len()) || !word.bytes().all(|byte| byte.is_ascii_graphic())
        {
            return Err(failed(format!(
                "it must hold one word of 1 to {LONGEST} ASCII characters; {cure}"
            )));
        }
        if word.len() < ADVISED {
            tracing::warn!(
                "the token is short enough to guess; use {ADVISED} or more random characters"
            );
        }
        Ok(Self(word))
    }

    /// Compares digests, so that the time tells nothing, not even the length.
    pub fn matches(&self, offered: &[u8]) -> bool {
        let [ours, theirs] = [self.0.as_bytes(), offered].map(|bytes| digest(&SHA256, bytes));
        ours.as_ref().ct_eq(theirs.as_ref()).into()
    }

    /// `token=...`, for the link.
    pub fn query(&self) -> String {
        format!(
            "token={}",
            form_urlencoded::byte_serialize(self.0.as_bytes()).collect::<String>()
        )
    }
}
