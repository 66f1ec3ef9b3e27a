// A node that is not the result of a sanitiser.
PATH PATTERN Unclean = (n) WHERE NOT coalesce(n.api, '') IN $sanitisers

// Into a function and out again, at one call site.
PATH PATTERN Call = ()-[c:call]->()-/ ~Step* /->()-[r:ret]->() WHERE c.index = r.index

PATH PATTERN Step = ()-/ [:assign | ~Call] ~Unclean /->()

// A value may first leave the function in which it arose, and then enter others for good.
PATH PATTERN Taint = ()-/ [~Step | [:ret ~Unclean]]* [~Step | :call]* /->()
