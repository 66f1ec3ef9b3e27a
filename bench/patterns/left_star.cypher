// The language of :a*, by left recursion.
PATH PATTERN S = ()-/ [~S :a] | () /->()
