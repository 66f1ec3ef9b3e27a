// Classes of the same generation: both are equally far above a common subclass or instance.
//
// Edges: (child)-[:subClassOf]->(parent) and (instance)-[:type]->(class).
PATH PATTERN SameGeneration =
  ()-/ [<:subClassOf ~SameGeneration? :subClassOf] | [<:type ~SameGeneration? :type] /->()
MATCH (a)-/ ~SameGeneration /->(b)
RETURN count(*)
