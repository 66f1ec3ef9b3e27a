"""Tests of the benchmark itself. They need no server."""
