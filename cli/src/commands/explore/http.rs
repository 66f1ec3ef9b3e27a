//! The web server.

use std::convert::Infallible;
use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll};
use std::time::Duration;

use http_body_util::{BodyExt, Limited};
use hyper::body::{Bytes, Frame, Incoming};
use hyper::header::{CONTENT_DISPOSITION, CONTENT_TYPE, HeaderValue, LOCATION};
use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper::{Method, Request, StatusCode};
use hyper_util::rt::{TokioIo, TokioTimer};
use serde_json::json;

use super::api::{Api, Failure};
use super::assets;
use super::gate::{Gate, HEADERS};
use super::graph::Stop;
use crate::error::Result;

const MAX_REQUEST_BYTES: usize = 8 << 20;
/// Calls that run at once. Further ones wait.
const MAX_CALLS: usize = 16;
const TEXT: &str = "text/plain; charset=utf-8";

type Response = hyper::Response<Pieces>;

/// A body that is made as the browser takes it.
struct Pieces(Box<dyn Iterator<Item = Result<Vec<u8>>>>);

impl hyper::body::Body for Pieces {
    type Data = Bytes;
    type Error = crate::error::Error;

    fn poll_frame(mut self: Pin<&mut Self>, _: &mut Context) -> Poll<Option<Result<Frame<Bytes>>>> {
        let piece = self.0.next();
        Poll::Ready(piece.map(|piece| piece.map(|bytes| Frame::data(bytes.into()))))
    }
}

/// Runs until the process ends. This thread serves all connections, and each call gets another.
pub fn serve(listener: std::net::TcpListener, gate: Gate, api: Api) -> Result<()> {
    listener.set_nonblocking(true)?;
    let (gate, api) = (Arc::new(gate), Arc::new(api));
    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_all()
        .max_blocking_threads(MAX_CALLS)
        .thread_stack_size(crate::STACK_BYTES)
        .build()?;
    tokio::task::LocalSet::new().block_on(&runtime, async {
        let listener = tokio::net::TcpListener::from_std(listener)?;
        loop {
            let Ok((socket, _)) = listener.accept().await else {
                // Descriptors may have run out, until idle connections time out.
                tokio::time::sleep(Duration::from_millis(100)).await;
                continue;
            };
            _ = socket.set_nodelay(true);
            let (gate, api) = (gate.clone(), api.clone());
            let service = service_fn(move |request| answer(request, gate.clone(), api.clone()));
            let connection = (http1::Builder::new().timer(TokioTimer::new()))
                .serve_connection(TokioIo::new(socket), service);
            tokio::task::spawn_local(connection);
        }
    })
}

async fn answer(
    request: Request<Incoming>,
    gate: Arc<Gate>,
    api: Arc<Api>,
) -> Result<Response, Infallible> {
    let (head, body) = request.into_parts();
    let path = head.uri.path();
    let mut response = match (gate.admit(&head.headers, path), head.method) {
        (Err(reason), _) => whole(StatusCode::FORBIDDEN, TEXT, reason),
        (Ok(""), Method::GET) => {
            let mut response = whole(StatusCode::TEMPORARY_REDIRECT, TEXT, "");
            let folder = HeaderValue::try_from(format!("{path}/"));
            (response.headers_mut()).extend(folder.map(|folder| (LOCATION, folder)));
            response
        }
        (Ok(name), Method::GET) => get(name, &api),
        (Ok(name), Method::POST) => match name.strip_prefix("/api/") {
            Some(name) => call(name.to_owned(), body, api).await,
            None => not_found(),
        },
        (Ok(_), _) => whole(StatusCode::METHOD_NOT_ALLOWED, TEXT, "Use GET or POST."),
    };
    for (name, value) in HEADERS {
        (response.headers_mut()).insert(name, HeaderValue::from_static(value));
    }
    Ok(response)
}

fn get(name: &str, api: &Api) -> Response {
    if let Some((kind, text)) = assets::find(name) {
        return whole(StatusCode::OK, kind, text);
    }
    let id = name.strip_prefix("/csv/").and_then(|id| id.parse().ok());
    let Some(held) = id.and_then(|id| api.results.get(id)) else {
        return not_found();
    };
    let pieces = Pieces(Box::new(held.csv()));
    let mut response = response(StatusCode::OK, "text/csv; charset=utf-8", pieces);
    let download = HeaderValue::from_static("attachment; filename=\"result.csv\"");
    (response.headers_mut()).insert(CONTENT_DISPOSITION, download);
    response
}

/// The future of a request is dropped when its connection closes. So the page cancels a query by
/// aborting its request, and a tab that is closed leaves none running.
struct StopOnDrop(Stop);

impl Drop for StopOnDrop {
    fn drop(&mut self) {
        self.0.stop();
    }
}

async fn call(name: String, body: Incoming, api: Arc<Api>) -> Response {
    let outcome = async {
        let body = Limited::new(body, MAX_REQUEST_BYTES).collect().await;
        let megabytes = MAX_REQUEST_BYTES >> 20;
        let body = body.map_err(|_| format!("A request may have at most {megabytes} MB."))?;
        let guard = StopOnDrop(Stop::default());
        let stop = guard.0.clone();
        let work = move || {
            let request = serde_json::from_slice(&body.to_bytes())
                .map_err(|cause| format!("The request is not JSON: {cause}"))?;
            Ok::<_, Failure>(api.call(&name, &request, &stop)?.to_string())
        };
        let reply = tokio::task::spawn_blocking(work).await;
        reply.map_err(|cause| format!("The explorer has a fault: {cause}"))?
    };
    let (status, text) = match outcome.await {
        Ok(text) => (StatusCode::OK, text),
        Err(Failure { message, place }) => {
            let failure = json!({"message": message, "place": place});
            (StatusCode::BAD_REQUEST, failure.to_string())
        }
    };
    whole(status, "application/json", text)
}

fn not_found() -> Response {
    whole(StatusCode::NOT_FOUND, TEXT, "There is nothing here.")
}

fn whole(status: StatusCode, kind: &'static str, text: impl Into<Vec<u8>>) -> Response {
    let pieces = std::iter::once(Ok(text.into()));
    response(status, kind, Pieces(Box::new(pieces)))
}

fn response(status: StatusCode, kind: &'static str, body: Pieces) -> Response {
    let mut response = Response::new(body);
    *response.status_mut() = status;
    (response.headers_mut()).insert(CONTENT_TYPE, HeaderValue::from_static(kind));
    response
}
