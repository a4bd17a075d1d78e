"""Files in and out.

A file is read in two steps. `tables.read_table` gives its columns in the file's own units, by one of the
readers in `formats`. Then `curves` or `series` picks the quantities from them, through `columns` and
`timeline`. A stored test becomes the same kind of table in `stored`, which `export` writes.
"""
