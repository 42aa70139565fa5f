"""Events as the rows of a table or a file, where each row is read or refused by itself."""
