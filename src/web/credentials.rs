//! Tells whether the token file or the certificate has changed under a running server.

use std::io::Read;
use std::path::Path;

use ring::digest::{Context, SHA256, digest};

use super::tls::Tls;
use crate::base::files;

/// More than any certificate chain takes.
const MAX_FILE_BYTES: u64 = 1 << 20;

/// A digest of the files' contents. A file that cannot be read counts as empty.
#[derive(Clone, Default, PartialEq, Eq)]
pub struct CredentialsDigest(pub Vec<u8>);

impl CredentialsDigest {
    /// Reads the token file, if there is one, and the certificate and key that `tls` names.
    pub fn read(token_file: Option<&Path>, tls: &Tls) -> Self {
        let mut paths = Vec::from_iter(token_file);
        if let Tls::Files { certificate, key } = tls {
            paths.extend([certificate.as_path(), key]);
        }
        let mut combined = Context::new(&SHA256);
        for path in paths {
            let mut bytes = Vec::new();
            if let Ok(file) = files::open_regular(path) {
                let _ = file.take(MAX_FILE_BYTES).read_to_end(&mut bytes);
            }
            combined.update(digest(&SHA256, &bytes).as_ref());
        }
        Self(combined.finish().as_ref().to_vec())
    }
}
