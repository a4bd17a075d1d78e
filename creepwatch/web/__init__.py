"""The live page and the JSON API behind it."""
