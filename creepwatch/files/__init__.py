"""Files in and out: one reader for every command, the export of stored tests, and life models."""
