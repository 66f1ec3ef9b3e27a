"""What the tests of all frameworks share. Import it before the framework.

The server is the one on the loopback port `CFPQ_PORT`. FalkorDB passes the same tests.
"""

import os
import re
import sys
import zlib

HOST, PORT = "127.0.0.1", int(os.environ["CFPQ_PORT"])
DIMENSION = 256

os.environ.update(
    GRAPHITI_TELEMETRY_ENABLED="false",
    HAYSTACK_TELEMETRY_ENABLED="false",
    LANGSMITH_TRACING="false",
    EMBEDDING_DIM=str(DIMENSION),
)


def stay_on_the_server(event, arguments):
    if event in ("socket.connect", "socket.getaddrinfo"):
        address = arguments[1] if event == "socket.connect" else arguments
        if tuple(address[:2]) != (HOST, PORT):
            raise RuntimeError(f"a framework reached for {address}")


sys.addaudithook(stay_on_the_server)


def embed(text):
    """A made-up embedding, in which texts that share words are near."""
    vector = [0.001] * DIMENSION
    for word in re.findall(r"\w+", text.lower()):
        vector[zlib.crc32(word.encode()) % DIMENSION] += 1.0
    length = sum(x * x for x in vector) ** 0.5
    return [x / length for x in vector]
