// Some a steps, then as many b steps.
PATH PATTERN S = ()-/ :a [~S | ()] :b /->()
