// Context-sensitive value flow: a value that enters a function at one call site leaves it there.
//
// Edges, where `index` names the call site: (from)-[:a]->(to) for an assignment,
// (argument)-[:call {index}]->(parameter) and (returned value)-[:ret {index}]->(result).
PATH PATTERN Call = ()-[c:call]->()-/ ~Flow /->()-[r:ret]->() WHERE c.index = r.index
PATH PATTERN Flow = ()-/ [:a | ~Call]* /->()
MATCH (a)-/ ~Flow /->(b)
RETURN count(*)
