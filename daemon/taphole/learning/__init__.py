"""What the reports say about the real moulding times, scrap and heat times."""
