"""A peer's process is checked, held to its limit, and told from one that is broken."""

import sys

import pytest

from .. import cells, measure
from ..measure import WrongAnswer
from ..options import Options
from ..peers.process import Peer

# It does what each request says, and then answers with one row.
OBEDIENT = """
import os, signal, sys
print("ready", flush=True)
for request in sys.stdin:
    exec(request)
    print("[0.25, [[7]]]", flush=True)
"""


def outcome(peer: Peer, request: str, expected: int = 7, limit: float = 60) -> cells.Cell:
    series = peer.series(request, [[expected]], lambda: limit)
    measure.alternate(Options(runs=2), series)
    return cells.milliseconds(series)


def obedient() -> Peer:
    return Peer("the peer", [sys.executable, "-c", OBEDIENT])


def test_a_stopped_peer_gives_a_lower_bound_and_starts_again() -> None:
    with obedient() as peer:
        assert outcome(peer, "signal.pause()", limit=0.05) == cells.Cell("over 50", 50, True)
        assert outcome(peer, "pass").runs == [250, 250]


def test_a_wrong_answer_or_an_error_is_no_figure() -> None:
    with obedient() as peer:
        with pytest.raises(WrongAnswer):
            outcome(peer, "pass", expected=8)
        with pytest.raises(RuntimeError, match="the peer ended with status 3"):
            outcome(peer, "sys.exit(3)")
