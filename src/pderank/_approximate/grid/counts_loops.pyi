from numpy import ndarray

def add_axis(
    values: ndarray,
    axis: int,
    scales: ndarray,
    pieces: ndarray,
    bounds: ndarray,
    knots: ndarray,
    n_cells: int,
    positions: ndarray,
    cells: ndarray,
) -> None: ...
def add_rows(cells: ndarray, weight: float, counts: ndarray) -> None: ...
