"""The suites. Each is a module with a function `run`, and its title as its docstring."""

from . import (
    cypher,
    engines,
    loading,
    paths,
    reachability,
    scaling,
    serving,
    sizes,
    storage,
    timeouts,
)

SUITES = {
    "patterns": reachability,
    "cypher": cypher,
    "serving": serving,
    "storage": storage,
    "engines": engines,
    "scaling": scaling,
    "paths": paths,
    "loading": loading,
    "timeouts": timeouts,
    "sizes": sizes,
}
