"""redis-py's cluster client, on the cluster of scripts/cluster."""

import os
import random
import signal
import socket
import subprocess
import time
import unittest
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path

import redis
from redis.cluster import RedisCluster

SCRIPT = Path(__file__).parents[2] / "scripts" / "cluster"
HOST = "127.0.0.1"
GRAPHS = {f"chain {length}": length for length in range(1, 31)}
REACHED = "MATCH ({i: 0})-/ :next+ /->(b) RETURN count(b)"
PATIENCE_SECONDS = 120


def free_ports():
    """Returns the first of six free ports, whose cluster bus ports are free too."""
    while True:
        first = random.randrange(12000, 22000)
        try:
            with ExitStack() as stack:
                for port in [first + node + bus for node in range(6) for bus in (0, 10000)]:
                    stack.enter_context(socket.create_server((HOST, port)))
            return first
        except OSError:
            continue


def eventually(attempt):
    """Repeats an attempt that fails, or gives nothing, while the cluster changes."""
    deadline = time.monotonic() + PATIENCE_SECONDS
    while time.monotonic() < deadline:
        try:
            if result := attempt():
                return result
        except (redis.ConnectionError, redis.exceptions.ClusterDownError):
            pass
        time.sleep(0.05)
    raise TimeoutError("the cluster did not settle")


class Cluster(unittest.TestCase):
    def setUp(self):
        port = free_ports()
        script = subprocess.Popen([SCRIPT, str(port)], stdout=subprocess.PIPE, text=True)
        self.addCleanup(script.communicate)
        self.addCleanup(script.terminate)
        self.assertIn("ready", script.stdout.readline())
        self.client = RedisCluster(HOST, port, decode_responses=True)
        self.addCleanup(self.client.close)

    def query(self, key, text):
        return eventually(lambda: self.client.graph(key).query(text))

    def check_graphs(self):
        for key, length in GRAPHS.items():
            self.assertEqual(self.query(key, REACHED).result_set, [[length]], key)

    def while_querying(self, disturb):
        with ThreadPoolExecutor() as pool:
            disturbance = pool.submit(disturb)
            while not disturbance.done():
                self.check_graphs()
            disturbance.result()
        self.check_graphs()

    def test_graphs_survive_resharding_and_the_loss_of_a_primary(self):
        for key, length in GRAPHS.items():
            self.query(key, f"UNWIND range(0, {length}) AS i CREATE ({{i: i}})")
            self.query(key, "MATCH (a), (b) WHERE b.i = a.i + 1 CREATE (a)-[:next]->(b)")
        nodes = self.client.get_primaries()
        primaries = [node.redis_connection for node in nodes]
        before = [set(primary.execute_command("GRAPH.LIST")) for primary in primaries]
        self.assertTrue(all(before))
        self.assertEqual(set.union(*before), set(GRAPHS))

        source, target = (primary.execute_command("CLUSTER MYID") for primary in primaries[:2])
        slots = sorted(map(self.client.keyslot, before[0]))
        first_slot = min(
            slot
            for slot, owners in self.client.nodes_manager.slots_cache.items()
            if owners[0] == nodes[0]
        )
        reshard = ["redis-cli", "--cluster", "reshard", nodes[0].name, "--cluster-yes"]
        reshard += ["--cluster-from", source, "--cluster-to", target]
        reshard += ["--cluster-slots", str(slots[1] - first_slot + 1)]
        self.while_querying(lambda: subprocess.run(reshard, check=True, capture_output=True))
        self.assertLess(before[1], set(primaries[1].execute_command("GRAPH.LIST")))

        def is_replicated():
            state = primaries[1].info("replication")
            return state.get("slave0", {}).get("offset") == state["master_repl_offset"]

        eventually(is_replicated)
        doomed = primaries[1].info("server")["process_id"]
        self.while_querying(lambda: os.kill(doomed, signal.SIGKILL))
        for key in GRAPHS:
            self.assertEqual(self.query(key, "CREATE ()").nodes_created, 1)


if __name__ == "__main__":
    unittest.main()
