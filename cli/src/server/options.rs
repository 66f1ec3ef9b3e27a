//! The options of a connection.

use std::path::{Path, PathBuf};
use std::time::Duration;

use rustls::crypto::ring;
use rustls::pki_types::pem::{self, PemObject};
use rustls::pki_types::{CertificateDer, PrivateKeyDer};
use rustls::{ClientConfig, RootCertStore};

use crate::error::{Error, Result};

pub const DEFAULT_URL: &str = "redis://127.0.0.1:6379";

#[derive(clap::Args, Clone)]
#[command(next_help_heading = "Connection")]
pub struct ConnectionOptions {
    /// Give up on a query, or on a server that does not answer, after this long
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    pub timeout: Option<Duration>,
    /// For rediss://, trust this certificate authority in place of the system's
    #[arg(long, value_name = "PEM")]
    cacert: Option<PathBuf>,
    /// For rediss://, the client's certificate
    #[arg(long, value_name = "PEM", requires = "cert_key")]
    cert: Option<PathBuf>,
    /// The private key of that certificate
    #[arg(long, value_name = "PEM", requires = "cert")]
    cert_key: Option<PathBuf>,
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let duration = text
        .parse()
        .ok()
        .and_then(|s| Duration::try_from_secs_f32(s).ok());
    let fits = |duration: &Duration| !duration.is_zero() && duration.as_secs() < 1 << 32;
    duration.filter(fits).ok_or("it must be a positive number")
}

impl ConnectionOptions {
    pub(super) fn tls(&self) -> Result<ClientConfig> {
        let mut authorities = RootCertStore::empty();
        authorities.add_parsable_certificates(match &self.cacert {
            Some(path) => certificates(path)?,
            None => rustls_native_certs::load_native_certs().certs,
        });
        #[allow(
            deprecated,
            reason = "ring lacks post-quantum key exchange, but is light to build"
        )]
        let provider = ring::default_provider();
        let config = ClientConfig::builder_with_provider(provider.into())
            .with_safe_default_protocol_versions()
            .expect("ring supports them")
            .with_root_certificates(authorities);
        let (Some(chain), Some(path)) = (&self.cert, &self.cert_key) else {
            return Ok(config.with_no_client_auth());
        };
        let key = PrivateKeyDer::from_pem_file(path).map_err(|cause| faulty(path, cause))?;
        (config.with_client_auth_cert(certificates(chain)?, key))
            .map_err(|cause| faulty(path, cause))
    }
}

fn certificates(path: &Path) -> Result<Vec<CertificateDer<'static>>> {
    let all: Result<Vec<_>, pem::Error> =
        CertificateDer::pem_file_iter(path).and_then(Iterator::collect);
    match all {
        Ok(none) if none.is_empty() => Err(faulty(path, "it has no certificate in PEM")),
        all => all.map_err(|cause| faulty(path, cause)),
    }
}

fn faulty(path: &Path, cause: impl std::fmt::Display) -> Error {
    Error::Usage(format!("{}: {cause}", path.display()))
}
