"""When to warn people, the life cycle of a warning, and its delivery."""
