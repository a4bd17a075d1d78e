"""From the files and stored tests that a user names to fitted models, as tables and as JSON."""
