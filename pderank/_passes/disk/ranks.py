"""Exact ranks of spilled values: sort them into runs, and rank those slab by slab."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from pderank._exact.slabs.plan import N_GROUP_KEYS, Plan, Run
from pderank._exact.slabs.step import rank_slab
from pderank._machine.threads import thread_count
from pderank._passes.disk.files import Shelf
from pderank._passes.disk.runs import Runs, planned_slabs, slab_rows
from pderank._passes.disk.spilled import Spilled
from pderank._tables.memory import require_memory, working_bytes
from pderank._tables.table import Progress


def ranks_on_disk(spilled: Spilled, show: Progress) -> Iterator[pl.Series]:
    """Do the work, and then yield the ranks of each batch: null for a row that lacks a value."""
    sample, _ = spilled.keys(spilled.sample)
    n_keys, roles = len(sample), spilled.sample.roles
    n_slabs = planned_slabs(spilled.n_rows, n_keys)
    plan = Plan.of(sample, n_slabs, len(roles.objectives), N_GROUP_KEYS * bool(roles.group_by))
    runs, shelf, n_done = Runs(plan), Shelf[tuple[np.ndarray, np.ndarray]](), 0
    show(0, "sorting")
    for batch in spilled.batches:
        keys, missing = spilled.keys(batch)
        shelf.append((runs.add(keys).astype(np.int32), missing))
        n_done += len(batch)
        show(n_done / spilled.n_rows)
    show(0, "ranking")
    _rank_slabs(runs, plan, show)
    return (
        _in_place(ranks[at], gaps) for ranks, (at, gaps) in zip(runs.results(), shelf, strict=True)
    )


def _rank_slabs(runs: Runs, plan: Plan, show: Progress) -> None:
    summary, n_keys, threads = plan.start, len(plan.columns), thread_count()

    def most_rows() -> int:
        # Each slab goes over the summary again, so a large summary needs large slabs.
        n_carried = len(summary.ranks)
        n_rows = max(slab_rows(n_keys) - n_carried, n_carried // 2)
        require_memory(
            2 * working_bytes(n_carried + n_rows, n_keys),
            f"carrying {n_carried:,} rows, any of which may beat a row still to be ranked,",
            "Use fewer objectives, or --approximate.",
        )
        return n_rows

    for slab in runs.slabs(most_rows):
        keys, places = Run.of(slab.keys, threads)
        ranks, summary = rank_slab(keys, summary, slab.ahead, threads)
        runs.put(slab, ranks[places])
        show(slab.share)


def _in_place(ranks: np.ndarray, missing: np.ndarray) -> pl.Series:
    if not missing.any():
        return pl.Series(ranks)
    return pl.repeat(None, len(missing), dtype=pl.Int64, eager=True).scatter(
        np.flatnonzero(~missing), ranks
    )
