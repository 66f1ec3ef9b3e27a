// The language of :a*, by right recursion.
PATH PATTERN S = ()-/ [:a ~S] | () /->()
