"""A seeded foundry that follows the published plans and has mishaps."""
