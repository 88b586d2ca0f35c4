"""Reading catch and index tables as people keep them.

bytes → `sheets` of cells → `tables` with a header → `tracks` of yearly values → one `series`.

A column is used only when its role is clear. Its header (`headers`) and its file's name propose a
role, and its numbers (`evidence`) may overrule that. Each role and its reason go in the `Account`.
Where two readings are reasonable and differ, a `Question` is raised, which carries its answers.
"""
