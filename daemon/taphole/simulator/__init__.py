"""A seeded foundry that plays out the published plans, mishaps included."""
