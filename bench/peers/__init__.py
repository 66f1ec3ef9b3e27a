"""The other systems that answer the same queries. None is part of the product's build."""
