//! Who may ask. Any program of the machine can reach a loopback port, and so can any page in the
//! user's browser.

use hyper::HeaderMap;
use hyper::header::{HOST, ORIGIN};

use crate::error::{Error, Result};

/// Sent with every response. The page may load only its own files, and can make no markup of text.
pub const HEADERS: [(&str, &str); 6] = [
    (
        "content-security-policy",
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; \
         connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; \
         require-trusted-types-for 'script'; trusted-types 'none'",
    ),
    ("cache-control", "no-store"),
    ("cross-origin-opener-policy", "same-origin"),
    ("cross-origin-resource-policy", "same-origin"),
    // Under `no-referrer`, a browser may send the page's own requests with the origin `null`.
    ("referrer-policy", "same-origin"),
    ("x-content-type-options", "nosniff"),
];

const LOOPBACK: [&str; 3] = ["127.0.0.1", "localhost", "[::1]"];

pub struct Gate {
    port: u16,
    token: String,
}

impl Gate {
    pub fn new(port: u16) -> Result<Self> {
        let mut bytes = [0; 16];
        getrandom::fill(&mut bytes)
            .map_err(|cause| Error::Usage(format!("cannot make a random token: {cause}")))?;
        let token = format!("{:032x}", u128::from_le_bytes(bytes));
        Ok(Self { port, token })
    }

    /// The token is a folder, so every relative link of the page has it.
    pub fn address(&self) -> String {
        format!("http://127.0.0.1:{}/{}/", self.port, self.token)
    }

    /// What follows the token in the path, or why the request is refused.
    pub fn admit<'a>(&self, headers: &HeaderMap, path: &'a str) -> Result<&'a str, &'static str> {
        // A site that points its own name at 127.0.0.1 still sends that name. The port is not
        // compared, since a tunnel may change it.
        let mut hosts = headers.get_all(HOST).iter().map(|host| host.to_str());
        let host = match (hosts.next(), hosts.next()) {
            (Some(Ok(host)), None) if is_loopback(host) => host,
            _ => return Err("The explorer answers only as 127.0.0.1 or localhost."),
        };
        let own = format!("http://{host}");
        if headers.get_all(ORIGIN).iter().any(|origin| origin != &own) {
            return Err("The explorer answers only its own page.");
        }
        let parts = path.strip_prefix('/').and_then(|path| {
            let (token, rest) = path.split_at_checked(self.token.len())?;
            (rest.is_empty() || rest.starts_with('/')).then_some((token, rest))
        });
        match parts {
            Some((token, rest)) if self.is_token(token) => Ok(rest),
            _ => Err("This address lacks the token. Open the one that `cfpq explore` printed."),
        }
    }

    /// Takes as long wherever the first difference is.
    fn is_token(&self, text: &str) -> bool {
        let pairs = self.token.bytes().zip(text.bytes());
        pairs.fold(0, |sum, (a, b)| std::hint::black_box(sum | (a ^ b))) == 0
    }
}

fn is_loopback(host: &str) -> bool {
    let is_port = |rest: &str| {
        rest.strip_prefix(':')
            .is_some_and(|n| n.parse::<u16>().is_ok())
    };
    let mut rests = LOOPBACK.iter().filter_map(|name| host.strip_prefix(name));
    rests.any(|rest| rest.is_empty() || is_port(rest))
}
