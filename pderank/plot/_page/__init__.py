"""One HTML file that holds Plotly, some rows, and the scripts in this folder that draw them."""

from pderank.plot._page.write import refuse_beside_page, write_fronts_page, write_tradeoffs_page

__all__ = ["refuse_beside_page", "write_fronts_page", "write_tradeoffs_page"]
