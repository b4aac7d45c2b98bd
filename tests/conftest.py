import gc
import os

# The tests run side by side, and their matrices are small.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import shutil
from contextlib import nullcontext

import pytest
from hypothesis import settings

from kcreport.workflow import workers
from support import ROOT, run

# The command line turns the collector off; here it runs, but seldom.
gc.set_threshold(100_000)

settings.register_profile("seeded", derandomize=True, database=None, deadline=None)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session")
def remembering():
    pool = workers.WorkerPool()
    pool.remember()
    return pool


@pytest.fixture(autouse=True)
def without_worker_processes(monkeypatch, remembering):
    """Each would spend seconds on its imports. A command in a process of its own has them."""
    monkeypatch.setattr(workers, "worker_pool", lambda: nullcontext(remembering))


@pytest.fixture
def demo(tmp_path):
    """The synthetic comparison that `kcreport init` writes; the path of its protocol."""
    assert run("init", "demo").exit_code == 0
    return tmp_path / "demo" / "demo.yaml"


@pytest.fixture
def copy_of(tmp_path):
    def copy(name):
        return shutil.copytree(ROOT / "comparisons" / name, tmp_path / "comparisons" / name)

    return copy
