"""langchain-falkordb, section by section of its README."""

import operator
import unittest
from typing import Annotated, TypedDict

from support import DIMENSION, HOST, PORT, embed  # isort: skip

from langchain_core.documents import Document
from langchain_core.embeddings import Embeddings
from langchain_core.language_models import FakeListChatModel
from langchain_falkordb import (
    DistanceStrategy,
    FalkorDBChatMessageHistory,
    FalkorDBGraph,
    FalkorDBQAChain,
    FalkorDBSaver,
    FalkorDBVector,
    SearchType,
)
from langchain_falkordb.graphs import GraphDocument, Node, Relationship
from langgraph.graph import START, StateGraph

SERVER = {"host": HOST, "port": PORT}
TEXTS = ["Otters swim in cold rivers", "Herons wade in shallow rivers", "Moles dig long tunnels"]
OTTERS, HERONS, MOLES = TEXTS


class Words(Embeddings):
    def embed_documents(self, texts):
        return [embed(text) for text in texts]

    def embed_query(self, text):
        return embed(text)


def contents(documents):
    return [document.page_content for document in documents]


def films(name):
    graph = FalkorDBGraph(name, **SERVER)
    actor, film = Node(id="Ida", type="Actor"), Node(id="Ebb", type="Film", properties={"year": 9})
    role = Relationship(source=actor, target=film, type="ACTED_IN", properties={"role": "pilot"})
    source = Document(page_content="Ida acted in Ebb.")
    document = GraphDocument(nodes=[actor, film], relationships=[role], source=source)
    graph.add_graph_documents([document, document], include_source=True)
    graph.refresh_schema()
    return graph


class Graphs(unittest.TestCase):
    def test_documents_are_merged_and_their_schema_is_read(self):
        graph = films("films")
        cast = graph.query("MATCH (a:Actor)-[r:ACTED_IN]->(f:Film) RETURN a.id, r.role, f.id")
        self.assertEqual(cast, [["Ida", "pilot", "Ebb"]])
        self.assertEqual(graph.query("MATCH (:Document)-->(n) RETURN count(n)"), [[2]])
        for word in ["Actor", "ACTED_IN", "year", "role"]:
            self.assertIn(word, graph.get_schema)

    def test_a_chain_runs_the_query_that_the_model_writes(self):
        query = "MATCH (a:Actor)-[:ACTED_IN]->(:Film {id: 'Ebb'}) RETURN a.id"
        chain = FalkorDBQAChain.from_llm(
            FakeListChatModel(responses=[query, "Ida did."]),
            graph=films("questions"),
            allow_dangerous_requests=True,
            return_intermediate_steps=True,
        )
        steps = chain.invoke({"query": "Who acted in Ebb?"})["intermediate_steps"]
        self.assertEqual(steps[-1], {"context": [["Ida"]]})


class Vectors(unittest.TestCase):
    def store(self, **options):
        homes = [{"home": home} for home in ["water", "water", "soil"]]
        return FalkorDBVector.from_texts(
            TEXTS, Words(), homes, database=self.id(), **SERVER, **options
        )

    def test_the_nearest_come_first(self):
        found = self.store().similarity_search_with_score("cold rivers", k=2)
        self.assertEqual([document.page_content for document, _ in found], [OTTERS, HERONS])
        cosine = sum(a * b for a, b in zip(embed("cold rivers"), embed(OTTERS)))
        self.assertAlmostEqual(found[0][1], 1 - cosine, places=5)

    def test_euclidean_distance(self):
        store = self.store(distance_strategy=DistanceStrategy.EUCLIDEAN_DISTANCE)
        self.assertEqual(contents(store.as_retriever().invoke("long tunnels"))[0], MOLES)

    def test_an_empty_store_finds_nothing(self):
        store = FalkorDBVector(Words(), database="empty", **SERVER)
        self.assertEqual(store.similarity_search("anything"), [])

    def test_documents_are_added_replaced_and_deleted(self):
        store = self.store()
        for text in ["Bats sleep by day", "Bats hunt moths"]:
            store.add_documents([Document(text, metadata={"home": "cave"})], ids=["bat"])
        bat = Document("Bats hunt moths", id="bat", metadata={"home": "cave"})
        self.assertEqual(store.get_by_ids(["bat"]), [bat])
        self.assertEqual(store.similarity_search("moths", k=1), [bat])
        store.delete(["bat"])
        self.assertCountEqual(contents(store.similarity_search("moths", k=9)), TEXTS)

    def test_filters_and_marginal_relevance(self):
        store = self.store()
        found = store.similarity_search("rivers", filter={"home": "soil"})
        self.assertEqual(contents(found), [MOLES])
        found = store.max_marginal_relevance_search("cold rivers", k=2, lambda_mult=0.1)
        self.assertEqual(contents(found), [OTTERS, MOLES])

    def test_hybrid_search_finds_a_stem_that_no_embedding_has(self):
        self.store(search_type=SearchType.HYBRID)
        store = FalkorDBVector.from_existing_index(
            Words(), "Chunk", SearchType.HYBRID, database=self.id(), **SERVER
        )
        for query, text in [("digging", MOLES), ("wading heron", HERONS)]:
            self.assertEqual(contents(store.similarity_search(query, k=1)), [text])

    def test_an_existing_graph_is_embedded(self):
        graph = FalkorDBGraph("notes", **SERVER)
        graph.query("UNWIND $texts AS t CREATE (:Note {title: 'A', body: t})", {"texts": TEXTS})
        store = FalkorDBVector.from_existing_graph(
            Words(), "notes", "Note", "embedding", ["title", "body"], **SERVER
        )
        found = store.similarity_search("tunnels", k=1)
        self.assertEqual(contents(found), [f"\ntitle: A\nbody: {MOLES}"])

    def test_an_index_on_relationships(self):
        graph = FalkorDBGraph("said", **SERVER)
        for text in TEXTS:
            create = "CREATE ()-[:SAID {text: $text, embedding: vecf32($vector)}]->()"
            graph.query(create, {"text": text, "vector": embed(text)})
        FalkorDBVector(Words(), graph=graph).create_new_index_on_relationship(
            "SAID", "embedding", DIMENSION
        )
        store = FalkorDBVector.from_existing_relationship_index(Words(), "SAID", graph=graph)
        self.assertEqual(contents(store.similarity_search("shallow", k=1)), [HERONS])


class Tally(TypedDict):
    total: Annotated[int, operator.add]


class Memory(unittest.TestCase):
    def test_a_history_outlives_its_connection(self):
        history = FalkorDBChatMessageHistory(session_id="chat", **SERVER)
        history.add_user_message("Hello!")
        history.add_ai_message('It\'s "fine".')
        again = FalkorDBChatMessageHistory(session_id="chat", **SERVER)
        said = [(message.type, message.content) for message in again.messages]
        self.assertEqual(said, [("human", "Hello!"), ("ai", 'It\'s "fine".')])
        again.clear()
        self.assertEqual(history.messages, [])

    def test_an_agent_goes_on_from_its_checkpoint(self):
        builder = StateGraph(Tally).add_node("add", lambda _: {"total": 1}).add_edge(START, "add")
        thread = {"configurable": {"thread_id": "one"}}
        for total in [11, 22]:
            saver = FalkorDBSaver(**SERVER)
            agent = builder.compile(checkpointer=saver)
            self.assertEqual(agent.invoke({"total": 10}, thread), {"total": total})
        self.assertEqual(len(list(agent.get_state_history(thread))), 6)
        saver.delete_thread("one")
        self.assertIsNone(saver.get_tuple(thread))
