// Aliases in C. Two expressions are value aliases if they may hold the same pointer, and memory
// aliases if they may name the same place.
//
// Edges: (right side)-[:a]->(left side) for an assignment, and (e)-[:d]->(*e) for a dereference.
PATH PATTERN ValueAlias = ()-/ [~MemoryAlias? <:a]* ~MemoryAlias? [:a ~MemoryAlias?]* /->()
PATH PATTERN MemoryAlias = ()-/ <:d ~ValueAlias :d /->()
MATCH (a)-/ ~MemoryAlias /->(b)
RETURN count(*)
