"""A program to analyse. It is vulnerable on purpose: do not run it."""
