"""Threads, signals and fork."""

import multiprocessing
import os
import pickle
import signal
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from cfpq_graph import Graph, TimeLimitError

ENDLESS = "UNWIND range(1, 1000000) AS a UNWIND range(1, 1000000) AS b WITH max(a * b) AS n"


def test_ctrl_c_stops_a_query_which_has_released_the_gil(family):
    # Only another thread sends it, which could not run if the query held the GIL.
    with pytest.raises(KeyboardInterrupt):
        threading.Timer(0.2, os.kill, [os.getpid(), signal.SIGINT]).start()
        family.query(f"CREATE () WITH 1 AS x {ENDLESS} RETURN n")
    assert family.query("CREATE () WITH 1 AS x MATCH (n) RETURN count(n)")[0] == (6,)


def test_ctrl_c_stops_the_reading_of_a_file_that_has_stalled(folder):
    os.mkfifo("edges.txt")
    stopped = threading.Event()

    def feed():
        with open("edges.txt", "wb"):
            os.kill(os.getpid(), signal.SIGINT)
            assert stopped.wait(60)

    with ThreadPoolExecutor() as pool:
        with pytest.raises(KeyboardInterrupt):
            feeding = pool.submit(feed)
            Graph.read("edges.txt")
        stopped.set()
        feeding.result()


def test_threads_share_a_graph_and_lose_no_write():
    graph = Graph()
    graph.query("CREATE ({count: 0})")
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(graph.query, ["MATCH (n) SET n.count = n.count + 1"] * 100))
    assert list(graph.query("MATCH (n) RETURN n.count")) == [(100,)]


@pytest.mark.filterwarnings("ignore:.*fork")
def test_a_forked_child_reads_and_writes_while_its_parent_is_in_a_write():
    graph = Graph.from_edges([(i, (i * 7 + 1) % 3000, "ab"[i % 2]) for i in range(3000)])
    grammar = "S -> a S? a_r | b S? b_r"
    before = graph.reach(grammar)

    def child():
        graph.query("CREATE ()", timeout=60)
        assert graph.node_count == 3001 and len(before.walk(0, 0)) > 0
        assert set(graph.reach(grammar, engine="rows")) == set(before)

    def write_until_stopped():
        while not done.is_set():
            with pytest.raises(TimeLimitError):
                graph.query(f"{ENDLESS} CREATE ()", timeout=0.3)

    done = threading.Event()
    with ThreadPoolExecutor() as pool:
        writing = pool.submit(write_until_stopped)
        try:
            # This one times out once the other has the turn to write.
            with pytest.raises(TimeLimitError):
                while True:
                    graph.query("MATCH (n {id: -1}) DELETE n", timeout=0.1)
            process = multiprocessing.get_context("fork").Process(target=child, daemon=True)
            process.start()
            process.join(120)
        finally:
            done.set()
        writing.result()
    assert (process.exitcode, graph.node_count) == (0, 3000)


def test_a_graph_says_that_it_cannot_be_pickled():
    with pytest.raises(TypeError, match="let a forked child inherit it"):
        pickle.dumps(Graph())
