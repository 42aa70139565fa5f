"""The compiled search for the day on which each mould is poured, in a plant with furnaces."""
