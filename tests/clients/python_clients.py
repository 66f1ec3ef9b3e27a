"""The graph clients of redis-py 5 and of FalkorDB: whichever this environment has."""

import datetime
import importlib.util
import os
import unittest

import redis

SOCKET = os.environ["CFPQ_SOCKET"]
IS_FALKORDB = importlib.util.find_spec("falkordb") is not None

FAMILY = """
CREATE (a:Person {name: 'Ada', born: 1815}), (b:Person:Poet {name: 'Ben'}), (c:Person {name: 'Cy'}),
       (b)-[:parent {weight: 0.5}]->(a), (c)-[:parent]->(a)
"""


class GraphClient(unittest.TestCase):
    def setUp(self):
        if IS_FALKORDB:
            from falkordb import FalkorDB

            self.server = FalkorDB(unix_socket_path=SOCKET)
            self.graph = self.server.select_graph("family")
        else:
            self.server = redis.Redis(unix_socket_path=SOCKET, decode_responses=True)
            self.graph = self.server.graph("family")
        self.addCleanup(self.server.close)
        self.addCleanup(self.graph.delete)
        self.created = self.graph.query(FAMILY)

    def rows(self, query, parameters=None):
        return self.graph.query(query, parameters).result_set

    def test_statistics(self):
        created = self.created
        self.assertEqual((created.nodes_created, created.relationships_created), (3, 2))
        self.assertEqual((created.labels_added, created.properties_set), (2, 5))
        self.assertGreater(created.run_time_ms, 0)
        changed = self.graph.query("MATCH (n:Poet) SET n.name = 'Bo' REMOVE n:Poet")
        self.assertEqual((changed.properties_removed, changed.labels_removed), (1, 1))
        deleted = self.graph.query("MATCH (n {name: 'Ada'}) DELETE n")
        self.assertEqual((deleted.nodes_deleted, deleted.relationships_deleted), (1, 2))
        cached = [self.graph.query("RETURN 1", timeout=60000).cached_execution for _ in range(2)]
        self.assertEqual(cached, [False, True])

    def test_nodes_edges_and_paths(self):
        [[node, edge, path]] = self.rows("MATCH p = (n:Poet)-[r]->() RETURN n, r, p")
        self.assertEqual((node.id, node.labels), (1, ["Person", "Poet"]))
        self.assertEqual((edge.relation, edge.src_node, edge.dest_node), ("parent", 1, 0))
        self.assertEqual(edge.properties, {"weight": 0.5})
        properties = [node.properties for node in path.nodes()]
        self.assertEqual(properties, [{"name": "Ben"}, {"name": "Ada", "born": 1815}])

    def test_names_that_are_new_to_the_client(self):
        self.rows("MATCH (n)-[r]->() RETURN n, r")
        [[node, edge]] = self.rows("CREATE (n:Pet {legs: 4})-[r:likes]->(n) RETURN n, r")
        self.assertEqual((node.labels, node.properties), (["Pet"], {"legs": 4}))
        self.assertEqual(edge.relation, "likes")

    def test_path_patterns(self):
        rows = self.rows(
            """PATH PATTERN Peer = ()-/ :parent [~Peer | ()] <:parent /->()
            MATCH ({name: $name})-/ ~Peer /->(peer) RETURN peer ORDER BY peer.name""",
            {"name": "Cy"},
        )
        self.assertEqual([peer.properties["name"] for [peer] in rows], ["Ben", "Cy"])

    def test_parameters_of_every_type_come_back_unchanged(self):
        values = [None, True, False, -(2**63), 0.1 + 0.2, 1e20, 2.0, 'a "b"\\\n é', [1, ["x"], []]]
        for value in [*values, {"k": [1.5], "m": {"n": None}}]:
            [[returned]] = self.rows("RETURN $value", {"value": value})
            self.assertEqual(returned, value)
            self.assertIsInstance(returned, type(value))
        self.assertEqual(self.rows("RETURN 1", {}), [[1]])
        [[point]] = self.rows("RETURN point({latitude: 1.5, longitude: -2})")
        self.assertEqual(point, {"latitude": 1.5, "longitude": -2.0})

    def test_vectors_and_temporal_values_are_readable_by_default(self):
        rows = self.rows("RETURN vecf32($v), date($day)", {"v": [1, 2.5], "day": "2020-03-04"})
        self.assertEqual(rows, [[[1.0, 2.5], "2020-03-04"]])

    def test_errors(self):
        with self.assertRaisesRegex(redis.ResponseError, "line: 1, column: 8"):
            self.graph.query("MATCH (")
        with self.assertRaisesRegex(redis.ResponseError, "only on read-only queries"):
            if IS_FALKORDB:
                self.graph.ro_query("CREATE ()")
            else:
                self.graph.query("CREATE ()", read_only=True)

    def test_explain_and_profile(self):
        query = "MATCH (a:Poet)-/ :parent+ /->(b) RETURN b"
        operation, names = self.graph.explain(query).structured_plan, []
        while operation.children:
            operation = operation.children[0]
            names.append(operation.name)
        self.assertEqual(names[-2:], ["CFPQ Traverse", "Node By Label Scan"])
        profile = self.graph.profile(query)
        if IS_FALKORDB:
            self.assertEqual(profile.structured_plan.records_produced, 1)
        else:
            self.assertEqual(profile.result_set[0], "Results | Records produced: 1")

    def test_indexes(self):
        if IS_FALKORDB:
            created = self.graph.create_node_range_index("Person", "name")
        else:
            created = self.graph.query("CREATE INDEX ON :Person(name)")
        self.assertEqual(created.indices_created, 1)
        query = "MATCH (n:Person {name: 'Ada'}) RETURN n.born"
        self.assertIn("Node By Index Scan", str(self.graph.explain(query)))
        self.assertEqual(self.rows(query), [[1815]])
        if IS_FALKORDB:
            self.assertEqual(len(self.graph.list_indices().result_set), 1)
            dropped = self.graph.drop_node_range_index("Person", "name")
        else:
            dropped = self.graph.query("DROP INDEX ON :Person(name)")
        self.assertEqual(dropped.indices_deleted, 1)

    def test_administration(self):
        self.assertIn(FAMILY, [entry[2] for entry in self.graph.slowlog()])
        if IS_FALKORDB:
            copy = self.graph.copy("copy")
            self.assertEqual(sorted(self.server.list_graphs()), ["copy", "family"])
            self.assertEqual(copy.ro_query("MATCH (n) RETURN count(n)").result_set, [[3]])
            copy.delete()
            self.assertEqual(self.server.config_get("RESULTSET_SIZE"), -1)
        else:
            self.assertEqual(self.graph.list_keys(), ["family"])
            self.assertEqual(self.graph.config("RESULTSET_SIZE"), ["RESULTSET_SIZE", -1])

    if not IS_FALKORDB:

        def test_the_object_api(self):
            from redis.commands.graph import Edge, Node

            graph = self.server.graph("travel")
            self.addCleanup(graph.delete)
            kim = Node(label="Person", properties={"name": 'Kim "K"', "age": 33})
            peru = Node(alias="peru", label=["Country", "Place"], properties={"name": "Peru"})
            bare = Node()
            for node in (kim, peru, bare):
                graph.add_node(node)
            graph.add_edge(Edge(kim, "visited", peru, properties={"days": [3, 4]}))
            graph.add_edge(Edge(kim, "knows", kim))
            graph.add_edge(Edge(bare, "knows", kim))
            committed = graph.commit()
            self.assertEqual((committed.nodes_created, committed.relationships_created), (3, 3))
            [[person, place, visit]] = graph.query("MATCH (a)-[v:visited]->(b) RETURN *").result_set
            self.assertEqual((person.properties, place.labels), (kim.properties, peru.labels))
            self.assertEqual(visit.properties, {"days": [3, 4]})

            self.assertEqual(graph.merge(kim).nodes_created, 0)
            trip = Edge(Node(alias="a", label="Person"), "visited", Node(alias="b", label="City"))
            self.assertEqual([graph.merge(trip).nodes_created for _ in range(2)], [2, 0])

            graph.flush()
            self.assertEqual((graph.nodes, graph.edges), ({}, []))
            same = "MATCH (a:Person)-/ :knows* :visited /->(:Country) RETURN count(a)"
            self.assertEqual(graph.query(same).result_set, [[2]])

    if IS_FALKORDB:

        def test_nodes_and_edges_print_as_patterns(self):
            from falkordb import Edge, Node

            cat = Node(alias="cat", labels="Pet", properties={"legs": 4})
            vet = Node(alias="vet", labels=["Person", "Vet"])
            created = self.graph.query(f"CREATE {cat}, {vet}, {Edge(vet, 'treats', cat)}")
            self.assertEqual((created.nodes_created, created.relationships_created), (2, 1))
            [[pet]] = self.rows("MATCH (:Vet)-[:treats]->(pet) RETURN pet")
            self.assertEqual((pet.labels, pet.properties), (["Pet"], {"legs": 4}))

        def test_its_own_dialect_gives_native_values(self):
            from dateutil.relativedelta import relativedelta

            self.server.config_set("CFPQ_DIALECT", "falkordb")
            self.addCleanup(self.server.config_set, "CFPQ_DIALECT", "redisgraph")
            [[node]] = self.rows(
                """CREATE (n {v: vecf32([1, 2.5]), day: date('1969-12-31'), at: localtime('10:11'),
                              both: localdatetime('2020-03-04T10:11'), far: [date('+10000')],
                              takes: duration('P1Y2M3DT4H'), zoned: time('10+01')}) RETURN n"""
            )
            expected = {
                "v": [1.0, 2.5],
                "day": datetime.date(1969, 12, 31),
                "at": datetime.time(10, 11),
                "both": datetime.datetime(2020, 3, 4, 10, 11, tzinfo=datetime.timezone.utc),
                "far": ["+10000-01-01"],
                "takes": relativedelta(years=1, months=2, days=3, hours=4),
                "zoned": "10:00+01:00",
            }
            self.assertEqual(node.properties, expected)

        def test_constraints(self):
            self.graph.create_node_unique_constraint("Person", "name")
            self.graph.create_edge_mandatory_constraint("parent", "weight")
            statuses = {c["type"]: c["status"] for c in self.graph.list_constraints()}
            self.assertEqual(statuses, {"UNIQUE": "OPERATIONAL", "MANDATORY": "FAILED"})
            with self.assertRaisesRegex(redis.ResponseError, "unique constraint violation"):
                self.graph.query("CREATE (:Person {name: 'Ada'})")
            self.graph.drop_node_unique_constraint("Person", "name")
            self.assertEqual(self.graph.query("CREATE (:Person {name: 'Ada'})").nodes_created, 1)


if __name__ == "__main__":
    unittest.main()
