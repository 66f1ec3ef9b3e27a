"""The suites. Each is a module with a function `run`, and its title as its docstring."""

from . import (
    cache,
    chunks,
    cypher,
    engines,
    growth,
    loading,
    paths,
    reachability,
    reading,
    scaling,
    serving,
    sizes,
    storage,
    threads,
    timeouts,
    vectors,
)

SUITES = {
    "patterns": reachability,
    "cypher": cypher,
    "serving": serving,
    "storage": storage,
    "cache": cache,
    "threads": threads,
    "vectors": vectors,
    "chunks": chunks,
    "growth": growth,
    "scaling": scaling,
    "paths": paths,
    "loading": loading,
    "reading": reading,
    "engines": engines,
    "timeouts": timeouts,
    "sizes": sizes,
}
