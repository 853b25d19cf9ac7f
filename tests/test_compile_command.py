"""After `pderank compile`, nothing is left to compile."""

import subprocess
import sys

PROGRAM = """
import importlib, pathlib, pickle, warnings
import numpy as np, polars as pl, pderank
from pderank._cli import main
from pderank._machine.compile import kernels

main(["compile"], standalone_mode=False)
for path in pathlib.Path("pderank").rglob("*.py"):
    if "import kernel" in path.read_text(encoding="utf-8"):
        importlib.import_module(".".join(path.with_suffix("").parts))
versions = {kernel: len(kernel.signatures) for kernel in kernels}
assert all(versions.values()), [kernel for kernel in kernels if not kernel.signatures]

warnings.simplefilter("ignore")
diamonds = pl.read_csv("datasets/diamonds.csv.gz").drop("cut")
wide = pderank.synthetic.cloud("shell", 30_000, 9)
for X in diamonds, diamonds[:, :2], diamonds[:40], wide, wide[::-1, :3].astype("f4"), wide[:, :5]:
    groups = np.arange(len(X)) % 3
    pderank.rank(X, groups=groups, violation=groups - 1, method="approximate")
    pderank.select(X, 9, groups=groups, keep_duplicates=False)
    pderank.is_nondominated(X, epsilon=0.1)
    pderank.dominated_by(X)
    pderank.compare(pderank.exact_rank(X), pderank.approximate_rank(X, correct=True, bandwidth=1))
    ranker = pickle.loads(pickle.dumps(pderank.PDERanker(max_samples=999).fit(X)))
    ranker.partial_fit(X).transform(X)
    archive = pderank.Archive()
    archive.add(X)
    archive.add(np.asarray(X[:1])[0])
pderank.hj.solve(pderank.hj.f2.f(9, 3), order=3)
new = [kernel for kernel in kernels if len(kernel.signatures) != versions.get(kernel)]
assert not new, [(kernel, kernel.signatures) for kernel in new]
"""


def test_it_reaches_every_version_of_every_kernel(root):
    done = subprocess.run([sys.executable, "-c", PROGRAM], cwd=root, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "kernels are ready" in done.stderr
