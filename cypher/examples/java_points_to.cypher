// Field-sensitive points-to analysis for Java: the objects that each variable may hold.
//
// Edges, where `index` names the field f:
//   x = new T()   (x)-[:alloc]->(object)
//   x = y         (x)-[:assign]->(y)
//   x = y.f       (x)-[:load {index}]->(y)
//   x.f = y       (x)-[:store {index}]->(y)
PATH PATTERN Alias = ()-/ ~PointsTo <~PointsTo /->()
PATH PATTERN Heap = ()-[l:load]->()-/ ~Alias /->()-[s:store]->() WHERE l.index = s.index
PATH PATTERN PointsTo = ()-/ [:assign | ~Heap]* :alloc /->()
MATCH (variable)-/ ~PointsTo /->(object)
RETURN count(*)
