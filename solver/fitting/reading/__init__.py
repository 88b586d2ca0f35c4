"""Reading catch and index tables as people keep them.

bytes → `sheets` of cells → `tables` with a header → `tracks` of yearly values → one `series`.
Whatever had to be assumed on the way is written in the `Account`.
"""
