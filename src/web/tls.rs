//! Loads or makes a server's certificate.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use ring::digest::{SHA256, digest};
use tokio_rustls::TlsAcceptor;
use tokio_rustls::rustls::ServerConfig;
use tokio_rustls::rustls::pki_types::pem::{self, PemObject};
use tokio_rustls::rustls::pki_types::{CertificateDer, PrivateKeyDer};

use super::error::WebError;

/// Whether a site is encrypted, and with which certificate.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Tls {
    Off,
    /// A new certificate, whose key never leaves memory.
    SelfSigned,
    /// The user's certificate chain and private key, in PEM form.
    Files {
        certificate: PathBuf,
        key: PathBuf,
    },
}

/// A certificate and its key, ready for handshakes.
pub struct Identity {
    pub acceptor: TlsAcceptor,
    /// The certificate's SHA-256, as browsers and OpenSSL show it.
    pub fingerprint: String,
}

impl Tls {
    /// From the user's two settings: whether TLS is on, and a certificate and key, which
    /// imply that it is.
    pub fn new(is_on: bool, files: Option<(PathBuf, PathBuf)>) -> Self {
        match files {
            Some((certificate, key)) => Self::Files { certificate, key },
            None if is_on => Self::SelfSigned,
            None => Self::Off,
        }
    }

    /// Fails if a server could not start with these files.
    pub fn check(&self) -> Result<(), WebError> {
        self.identity("localhost").map(drop)
    }

    /// What to present to clients, who know this machine as `host`; `None` if TLS is off.
    pub(super) fn identity(&self, host: &str) -> Result<Option<Identity>, WebError> {
        let (chain, key) = match self {
            Self::Off => return Ok(None),
            Self::SelfSigned => self_signed(host).map_err(WebError::start)?,
            Self::Files { certificate, key } => {
                let chain = CertificateDer::pem_file_iter(certificate)
                    .and_then(Iterator::collect::<Result<Vec<_>, _>>)
                    .and_then(|chain| {
                        if chain.is_empty() {
                            Err(pem::Error::NoItemsFound)
                        } else {
                            Ok(chain)
                        }
                    })
                    .map_err(|error| unreadable(certificate, "certificate", error))?;
                let key = PrivateKeyDer::from_pem_file(key)
                    .map_err(|error| unreadable(key, "key", error))?;
                (chain, key)
            }
        };
        let hash = digest(&SHA256, &chain[0]);
        let pairs: Vec<_> = hash
            .as_ref()
            .iter()
            .map(|byte| format!("{byte:02X}"))
            .collect();
        #[expect(
            deprecated,
            reason = "ring has no post-quantum key exchange, but builds in seconds"
        )]
        let provider = tokio_rustls::rustls::crypto::ring::default_provider();
        let config = ServerConfig::builder_with_provider(provider.into())
            .with_safe_default_protocol_versions()
            .and_then(|builder| builder.with_no_client_auth().with_single_cert(chain, key));
        let config = config.map_err(|error| match self {
            Self::Files { certificate, key } => WebError::File {
                path: key.clone(),
                role: "key",
                problem: format!("{error}; it must be the key of {}", certificate.display()),
            },
            _ => WebError::start(error),
        })?;
        Ok(Some(Identity {
            acceptor: Arc::new(config).into(),
            fingerprint: pairs.join(":"),
        }))
    }
}

fn self_signed(
    host: &str,
) -> Result<(Vec<CertificateDer<'static>>, PrivateKeyDer<'static>), rcgen::Error> {
    let mut names = vec![
        host.trim_matches(['[', ']']),
        "localhost",
        "127.0.0.1",
        "::1",
    ];
    names.sort_unstable();
    names.dedup();
    let mut params =
        rcgen::CertificateParams::new(names.into_iter().map(String::from).collect::<Vec<_>>())?;
    params
        .distinguished_name
        .push(rcgen::DnType::CommonName, "deskreel");
    let key = rcgen::KeyPair::generate()?;
    Ok((
        vec![params.self_signed(&key)?.into()],
        PrivateKeyDer::Pkcs8(key.serialize_der().into()),
    ))
}

fn unreadable(path: &Path, role: &'static str, error: pem::Error) -> WebError {
    let problem = match error {
        pem::Error::Io(error) => error.to_string(),
        _ => format!("it holds no unencrypted {role} in PEM form"),
    };
    WebError::File {
        path: path.to_owned(),
        role,
        problem,
    }
}
