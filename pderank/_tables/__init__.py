"""Files in and out, a chunk of rows at a time.

`opening` finds the files, `formats` turns each into rows and rows into a file, and `union` makes
several into one table. `cells` turns text into values, `reader` joins rows and values into checked
objectives, and `ranks` and `fronts` make the passes over a table. Types change in two places only:
`arrow.to_polars` on the way in, and `printing` on the way out to text.
"""
