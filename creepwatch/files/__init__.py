"""Other programs' files: one reader for every command, and the export of stored tests."""
