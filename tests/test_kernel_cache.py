"""The cache of compiled kernels, in real processes that run a copy of the package."""

import os
import shutil
import subprocess
import sys

import pytest

CALLEE = """
from pderank._machine.compile import subroutine

@subroutine
def callee():
    return 1
"""
CALLER = """
from pderank._machine.compile import kernel
from pderank.callee import callee

@kernel
def caller():
    return callee()
"""
PROGRAM = """
from pderank._cli.report import compile_notice
from pderank.caller import caller
{}
with compile_notice():
    print(caller(), caller())
"""


class Copy:
    def __init__(self, root, folder):
        self.folder, self.package = folder, folder / "pderank"
        ignored = shutil.ignore_patterns("__pycache__")
        shutil.copytree(root / "pderank", self.package, ignore=ignored)
        (self.package / "callee.py").write_text(CALLEE)
        (self.package / "caller.py").write_text(CALLER)
        home = str(folder / "home")
        self.environment = os.environ | {"HOME": home, "XDG_CACHE_HOME": home}
        self.environment |= {"PYTHONDONTWRITEBYTECODE": "1"}
        self.environment.pop("NUMBA_CACHE_DIR", None)

    def run(self, before=""):
        """The kernel's result, and what the process said about compiling."""
        command = [sys.executable, "-c", PROGRAM.format(before)]
        done = subprocess.run(
            command, cwd=self.folder, env=self.environment, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stderr
        return int(done.stdout.split()[0]), done.stderr

    def files(self):
        return list(self.folder.rglob("caller-*"))


@pytest.fixture
def copy(root, tmp_path):
    return Copy(root, tmp_path)


def test_an_edit_to_a_callee_in_another_file_renews_the_kernel(copy):
    result, said = copy.run()
    assert (result, said.count("compiling")) == (1, 1)
    assert copy.run() == (1, "")
    callee = copy.package / "callee.py"
    before = callee.stat()
    callee.write_text(CALLEE.replace("1", "2"))
    os.utime(callee, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert copy.run()[0] == 2


def test_an_upgrade_under_a_running_process_leaves_no_old_kernel(copy):
    upgrade = f"open('pderank/callee.py', 'w').write({CALLEE.replace('1', '22')!r})"
    assert copy.run(upgrade)[0] == 1
    assert copy.run()[0] == 22


def test_a_damaged_file_is_rebuilt(copy):
    copy.run()
    (file,) = copy.files()
    whole = file.read_bytes()
    middle = len(whole) // 2
    for damaged in b"", whole[:middle] + bytes([whole[middle] ^ 1]) + whole[middle + 1 :]:
        file.write_bytes(damaged)
        result, said = copy.run()
        assert (result, "compiling" in said) == (1, True)
    assert copy.run() == (1, "")


@pytest.mark.skipif(sys.platform == "win32", reason="needs resource limits")
def test_a_failed_write_only_costs_time(copy):
    full_disk = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))"
    assert copy.run(full_disk)[0] == 1
    assert not [path for path in (copy.package / "__pycache__").rglob("*") if path.is_file()]


def test_it_runs_where_nothing_can_be_cached(copy):
    """Files stand where the cache folders would go, which stops even a superuser."""
    (copy.package / "__pycache__").touch()
    (copy.folder / "home").touch()
    result, said = copy.run()
    assert (result, "NUMBA_CACHE_DIR" in said) == (1, True)


def test_old_versions_are_cleared_away(copy):
    folder = copy.package / "__pycache__" / "pderank-kernels"
    for version in range(9):
        (folder / str(version)).mkdir(parents=True)
    copy.run()
    assert len(list(folder.iterdir())) == 4
    assert copy.files()
