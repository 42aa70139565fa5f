"""A problem as tables for the compiled search. The order of the input has no effect on them."""
