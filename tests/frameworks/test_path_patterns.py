"""LangChain's search finds the start, and a path pattern goes on. FalkorDB cannot run this."""

import unittest

from test_langchain import SERVER, Words  # isort: skip

from langchain_falkordb import FalkorDBGraph, FalkorDBVector, SearchType

# `trim` is called twice, and a value must leave it at the site where it went in.
PROGRAM = """
MATCH (secret:Value {name: 'secret'}), (title:Value {name: 'title'})
CREATE (text {name: 'trim.text'})-[:assign]->(result {name: 'trim.result'}),
       (secret)-[:call {site: 1}]->(text), (result)-[:return {site: 1}]->({name: 'login'}),
       (title)-[:call {site: 2}]->(text), (result)-[:return {site: 2}]->({name: 'banner'})
"""
PATTERNS = """
CREATE PATH PATTERN Call = ()-[c:call]->()-/ ~Flow /->()-[r:return]->() WHERE c.site = r.site
       PATH PATTERN Flow = ()-/ [:assign | ~Call]* /->()
"""
RETRIEVAL = """
MATCH (node)-/ ~Call /->(sink)
RETURN node.text AS text, score, {reaches: collect(sink.name)} AS metadata
"""


class Retrieval(unittest.TestCase):
    def test_a_document_comes_with_where_its_value_flows(self):
        graph = FalkorDBGraph("program", **SERVER)
        store = FalkorDBVector.from_texts(
            ["the password of a user", "the heading of a page"],
            Words(),
            [{"name": "secret"}, {"name": "title"}],
            graph=graph,
            node_label="Value",
            search_type=SearchType.HYBRID,
            retrieval_query=RETRIEVAL,
        )
        graph.query(PROGRAM)
        graph.query(PATTERNS)
        for question, sink in [("user passwords", "login"), ("page heading", "banner")]:
            [found] = store.similarity_search(question, k=1)
            self.assertEqual(found.metadata, {"reaches": [sink]})
