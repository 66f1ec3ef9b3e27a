"""Graphiti on its FalkorDB driver: episodes go in, and every recipe searches them."""

import re
import unittest
from datetime import datetime, timezone

from support import HOST, PORT, embed  # isort: skip

from graphiti_core import Graphiti
from graphiti_core.cross_encoder import CrossEncoderClient
from graphiti_core.driver.falkordb_driver import FalkorDriver
from graphiti_core.edges import EntityEdge
from graphiti_core.embedder import EmbedderClient
from graphiti_core.llm_client import LLMClient
from graphiti_core.nodes import EntityNode, EpisodeType
from graphiti_core.search import search_config_recipes
from graphiti_core.search.search_config import SearchConfig
from graphiti_core.search.search_filters import ComparisonOperator, DateFilter, SearchFilters
from graphiti_core.utils.bulk_utils import RawEpisode
from graphiti_core.utils.maintenance.graph_data_operations import clear_data

FACTS = ["Ida manages Millbrook", "Millbrook supplies Tarn", "Otto paints Lighthouses"]
MANAGES, SUPPLIES, PAINTS = FACTS


def day(number):
    return datetime(2024, 3, number, tzinfo=timezone.utc)


class Model(LLMClient):
    """Extracts those of `reading`, each of three words, that a prompt has."""

    reading = ()

    async def _generate_response(self, messages, response_model=None, *_, **__):
        prompt = messages[-1].content
        facts = [fact.split() for fact in self.reading if fact in prompt]
        names = dict.fromkeys(name for fact in facts for name in fact[::2])
        edges = [
            {
                "source_entity_name": source,
                "relation_type": verb.upper(),
                "target_entity_name": target,
                "fact": f"{source} {verb} {target}",
                "valid_at": day(len(verb)).isoformat(),
            }
            for source, verb, target in facts
        ]
        answers = {
            "extracted_entities": [{"name": name, "entity_type_id": 0} for name in names],
            "edges": edges,
            "timestamps": [{"valid_at": edge["valid_at"]} for edge in edges],
            "valid_at": None,
            "invalid_at": None,
            "summary": "Millbrook and its neighbours",
            "description": "Millbrook",
        }
        return {field: answers.get(field, []) for field in response_model.model_fields}


class Words(EmbedderClient):
    async def create(self, input_data):
        return embed(input_data if isinstance(input_data, str) else input_data[0])

    async def create_batch(self, input_data_list):
        return [embed(text) for text in input_data_list]


class Ranker(CrossEncoderClient):
    async def rank(self, query, passages):
        scores = [sum(a * b for a, b in zip(embed(query), embed(text))) for text in passages]
        return sorted(zip(passages, scores), key=lambda pair: -pair[1])


def facts(edges):
    return [edge.fact for edge in edges]


class Episodes(unittest.IsolatedAsyncioTestCase):
    async def asyncSetUp(self):
        self.group, self.model = re.sub(r"\W", "_", self.id()), Model(None)
        self.driver = FalkorDriver(host=HOST, port=PORT, database=self.group)
        self.graphiti = Graphiti(
            graph_driver=self.driver,
            llm_client=self.model,
            embedder=Words(),
            cross_encoder=Ranker(),
        )
        self.addAsyncCleanup(self.graphiti.close)
        await self.graphiti.build_indices_and_constraints()

    async def add(self, **options):
        added = []
        for number, fact in enumerate(FACTS, 1):
            self.model.reading = [fact]
            episode = fact, fact, "a note", day(number), EpisodeType.text, self.group
            added.append(await self.graphiti.add_episode(*episode, **options))
        return added

    async def search(self, query, **options):
        return facts(await self.graphiti.search(query, group_ids=[self.group], **options))

    async def names(self):
        nodes = await EntityNode.get_by_group_ids(self.driver, [self.group])
        return sorted(node.name for node in nodes)

    async def test_facts_are_found_filtered_and_removed(self):
        added = await self.add(saga="spring")
        self.assertEqual(await self.names(), ["Ida", "Lighthouses", "Millbrook", "Otto", "Tarn"])
        self.assertEqual((await self.search("Who manages Millbrook?"))[0], MANAGES)
        # Only the full-text index knows that these have one stem.
        self.assertEqual(await self.search("the painting"), [PAINTS])
        late = DateFilter(date=day(7), comparison_operator=ComparisonOperator.greater_than)
        for only in [SearchFilters(valid_at=[[late]]), SearchFilters(edge_types=["SUPPLIES"])]:
            self.assertEqual(await self.search("Millbrook", search_filter=only), [SUPPLIES])
        latest = await self.graphiti.retrieve_episodes(day(9), 2, [self.group])
        self.assertCountEqual([episode.content for episode in latest], [SUPPLIES, PAINTS])
        last = added[-1].episode.uuid
        mentioned = await self.graphiti.get_nodes_and_edges_by_episode([last])
        self.assertEqual(facts(mentioned.edges), [PAINTS])
        await self.graphiti.remove_episode(last)
        self.assertEqual(await self.search("the painting"), [])
        self.assertEqual(await self.names(), ["Ida", "Millbrook", "Tarn"])

    async def test_every_recipe_finds_what_it_looks_for(self):
        ida = next(node for node in (await self.add())[0].nodes if node.name == "Ida")
        communities, _ = await self.graphiti.build_communities([self.group])
        self.assertEqual(len(communities), 2)
        recipes = vars(search_config_recipes).items()
        recipes = {name: recipe for name, recipe in recipes if isinstance(recipe, SearchConfig)}
        self.assertGreater(len(recipes), 10)
        for name, recipe in recipes.items():
            with self.subTest(name):
                found = await self.graphiti.search_("Millbrook", recipe, [self.group], ida.uuid)
                if recipe.edge_config:
                    self.assertCountEqual(facts(found.edges), [MANAGES, SUPPLIES])
                if recipe.node_config:
                    self.assertIn("Millbrook", [node.name for node in found.nodes])
                if recipe.episode_config:
                    texts = [episode.content for episode in found.episodes]
                    self.assertCountEqual(texts, [MANAGES, SUPPLIES])
                if recipe.community_config:
                    self.assertIn("Millbrook", [group.name for group in found.communities])

    async def test_episodes_in_bulk_and_a_triplet(self):
        self.model.reading = FACTS
        note = {"source_description": "a note", "source": EpisodeType.text}
        episodes = [RawEpisode(name=f, content=f, reference_time=day(1), **note) for f in FACTS]
        await self.graphiti.add_episode_bulk(episodes, self.group)
        ends = [EntityNode(name=name, group_id=self.group) for name in ["Una", "Bees"]]
        edge = EntityEdge(
            source_node_uuid=ends[0].uuid,
            target_node_uuid=ends[1].uuid,
            name="KEEPS",
            fact="Una keeps Bees",
            group_id=self.group,
            created_at=day(4),
        )
        await self.graphiti.add_triplet(ends[0], edge, ends[1])
        self.assertEqual(set(await self.search("bee supplying")), {edge.fact, SUPPLIES})
        await clear_data(self.driver, [self.group])
        self.assertEqual(await self.names(), [])
