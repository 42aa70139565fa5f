"""A package, so that the daemon these tests share stops after them."""
