// Value flow that may first leave functions and then enter others.
PATH PATTERN Call = ()-[c:call]->()-/ [:a | ~Call]* /->()-[r:ret]->() WHERE c.index = r.index
PATH PATTERN S = ()-/ [:a | ~Call | :ret]* [:a | ~Call | :call]* /->()
