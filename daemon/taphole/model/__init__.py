"""The foundry's nouns, as data. No I/O and no clock."""
