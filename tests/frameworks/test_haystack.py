"""The document store and the retrievers of falkordb-haystack."""

import unittest

from support import DIMENSION, HOST, PORT, embed  # isort: skip

from haystack import Document
from haystack.document_stores.errors import DuplicateDocumentError
from haystack.document_stores.types import DuplicatePolicy
from haystack_integrations.components.retrievers.falkordb import (
    FalkorDBCypherRetriever,
    FalkorDBEmbeddingRetriever,
)
from haystack_integrations.document_stores.falkordb import FalkorDBDocumentStore

IN_WATER = {"field": "meta.home", "operator": "==", "value": "water"}


def document(name, text, home, legs):
    return Document(id=name, content=text, meta={"home": home, "legs": legs}, embedding=embed(text))


def ids(documents):
    return [document.id for document in documents]


class Store(unittest.TestCase):
    def open(self):
        return FalkorDBDocumentStore(
            host=HOST, port=PORT, graph_name=self.id(), embedding_dim=DIMENSION
        )

    def setUp(self):
        self.open().write_documents(
            [
                document("otter", "Otters swim in cold rivers", "water", 4),
                document("heron", "Herons wade in shallow rivers", "water", 2),
                document("mole", "Moles dig long tunnels", "soil", 4),
            ]
        )
        self.store = self.open()

    def test_retrievers(self):
        nearest = FalkorDBEmbeddingRetriever(self.store, top_k=2)
        self.assertEqual(ids(nearest.run(embed("cold rivers"))["documents"]), ["otter", "heron"])
        found = nearest.run(embed("long shallow tunnels"), filters=IN_WATER)["documents"]
        self.assertEqual(ids(found), ["heron"])
        query = FalkorDBCypherRetriever(self.store, "MATCH (d:Document {legs: $legs}) RETURN d")
        self.assertEqual(ids(query.run(parameters={"legs": 2})["documents"]), ["heron"])

    def test_duplicates(self):
        mole = document("mole", "Moles eat worms", "soil", 4)
        with self.assertRaises(DuplicateDocumentError):
            self.store.write_documents([mole], DuplicatePolicy.FAIL)
        self.store.write_documents([mole], DuplicatePolicy.OVERWRITE)
        [found] = FalkorDBEmbeddingRetriever(self.store, top_k=1).run(embed("worms"))["documents"]
        self.assertEqual((found.content, self.store.count_documents()), (mole.content, 3))

    def test_filters_and_metadata(self):
        store = self.store
        self.assertEqual(ids(store.filter_documents(IN_WATER)), ["heron", "otter"])
        self.assertEqual(store.get_metadata_field_min_max("legs"), {"min": 2, "max": 4})
        self.assertEqual(store.get_metadata_field_unique_values("home"), (["soil", "water"], 2))
        self.assertEqual(store.get_metadata_field_unique_values("home", "WAT"), (["water"], 1))
        self.assertIn("legs", store.get_metadata_fields_info())
        self.assertEqual(store.update_by_filter(IN_WATER, {"wet": True}), 2)
        self.assertEqual(
            store.delete_by_filter({"field": "wet", "operator": "==", "value": True}), 2
        )
        self.assertEqual(ids(store.filter_documents()), ["mole"])
