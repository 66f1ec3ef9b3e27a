PATH PATTERN S = ()-/ :a* /->()
