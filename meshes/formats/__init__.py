"""Mesh files of other programs: the table of formats, what meshio gives,
and one reader for each format that meshio does not read rightly."""
