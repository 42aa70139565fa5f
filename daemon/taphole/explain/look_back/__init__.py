"""The report on days gone by."""
