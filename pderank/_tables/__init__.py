"""Files in and out, a chunk of rows at a time.

`formats` turns a file into rows and rows into a file, `cells` turns text into values, `reader`
joins the two into checked objectives, and `ranks` and `fronts` make the passes over a table.
"""
