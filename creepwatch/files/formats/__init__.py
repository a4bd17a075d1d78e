"""From a file's bytes to a `Table`. The readers are `delimited`, `workbook` and `binary`.

Text and sheets go the same way: `layout` finds the data in the first rows, `titles` names the columns, and
`grid` hands each block of rows to `cells`, which reads `numbers` and `dates`.
"""
