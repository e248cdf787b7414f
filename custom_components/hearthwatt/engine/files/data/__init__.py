"""Reads CSV files as they are saved, for `Table`.

A file becomes a `Sheet` of cells, and that becomes `Column`s with their `Times`. The columns of one name
become a `Track` in the engine's units, and the tracks that a case uses give its steps.
"""
