"""Both stores of llama-index-graph-stores-falkordb."""

import unittest

from support import HOST, PORT, embed  # isort: skip

from llama_index.core import Document
from llama_index.core.embeddings import MockEmbedding
from llama_index.core.indices.property_graph import PropertyGraphIndex, SimpleLLMPathExtractor
from llama_index.core.llms import CompletionResponse, MockLLM
from llama_index.core.vector_stores import MetadataFilter, MetadataFilters, VectorStoreQuery
from llama_index.graph_stores.falkordb import FalkorDBGraphStore, FalkorDBPropertyGraphStore

URL = f"redis://{HOST}:{PORT}"
TEXT = "Ida works for Millbrook, which lies in Tarn."


class Words(MockEmbedding):
    def _get_text_embedding(self, text):
        return embed(text)

    async def _aget_text_embedding(self, text):
        return embed(text)

    _get_query_embedding, _aget_query_embedding = _get_text_embedding, _aget_text_embedding


class Model(MockLLM):
    def complete(self, prompt, formatted=False, **options):
        triples = "(Ida, works for, Millbrook)\n(Millbrook, lies in, Tarn)"
        return CompletionResponse(text=triples if TEXT in prompt else "Ida")


def names(triplets):
    return sorted((source.id, link.label, target.id) for source, link, target in triplets)


class PropertyGraph(unittest.TestCase):
    def open(self):
        store = FalkorDBPropertyGraphStore(url=URL, database=self.id())
        self.addCleanup(store.close)
        return store

    def setUp(self):
        self.index = PropertyGraphIndex.from_documents(
            [Document(text=TEXT)],
            property_graph_store=self.open(),
            llm=Model(),
            embed_model=Words(embed_dim=1),
            kg_extractors=[SimpleLLMPathExtractor(llm=Model())],
        )
        self.store = self.open()

    def test_a_retriever_gives_the_facts_with_their_text(self):
        found = self.index.as_retriever(include_text=True).retrieve("Who does Ida work for?")
        text = "\n".join(node.text for node in found)
        self.assertIn("Ida -> Works for -> Millbrook", text)
        self.assertIn(TEXT, text)
        self.assertIn("Works for", self.store.get_schema_str())

    def test_vector_queries_use_the_index_or_a_scan(self):
        indexed = self.store.structured_query("CALL db.indexes() YIELD types RETURN types")
        self.assertIn(["VECTOR"], [row["types"].get("embedding") for row in indexed])
        others = MetadataFilters(filters=[MetadataFilter(key="name", value="Ida", operator="!=")])
        for text, filters, name in [("Ida", None, "Ida"), ("Ida Ida Tarn", others, "Tarn")]:
            query = VectorStoreQuery(embed(text), similarity_top_k=1, filters=filters)
            self.assertEqual([node.id for node in self.store.vector_query(query)[0]], [name])

    def test_triplets_are_followed_and_deleted(self):
        work, place = ("Ida", "Works for", "Millbrook"), ("Millbrook", "Lies in", "Tarn")
        self.assertEqual(names(self.store.get_rel_map(self.store.get(ids=["Ida"]))), [work, place])
        self.store.delete(entity_names=["Tarn"])
        self.assertEqual(names(self.store.get_triplets(entity_names=["Millbrook"])), [work])


class Triplets(unittest.TestCase):
    def test_triplets_are_stored_followed_and_deleted(self):
        with FalkorDBGraphStore(url=URL, database="triplets") as store:
            store.upsert_triplet("Ida", "works_for", "Millbrook")
            store.upsert_triplet("Millbrook", "lies_in", "Tarn")
            self.assertEqual(store.get("Ida"), [["WORKS_FOR", "Millbrook"]])
            far = ["WORKS_FOR", "Millbrook", "LIES_IN", "Tarn"]
            self.assertIn(far, store.get_rel_map(["Ida"])["Ida"])
            self.assertIn("LIES_IN", store.get_schema(refresh=True))
            store.delete("Ida", "works_for", "Millbrook")
            self.assertEqual(store.get("Ida"), [])
