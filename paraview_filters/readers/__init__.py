"""Result files as VTK readers: the table of formats,
and one reader for each format that VTK lacks and NumPy alone can read."""
