import contextlib
import fcntl
import functools
import os
import subprocess

import pytest

from support import SPANLAB

# The back ends that every kernel has. test_kernel.py is for the others.
os.environ.setdefault("SPANLAB_SWITCHING", "user")
os.environ.setdefault("SPANLAB_LINKS", "wire")

WORKERS_A_CORE = 3  # A lab waits for more than half of its time.
BYTES_A_WORKER = 768 << 20
MAX_WORKERS = 24  # More would only wait for the longest test.


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_auto_num_workers():
    by_cores = WORKERS_A_CORE * len(os.sched_getaffinity(0))
    by_memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") // BYTES_A_WORKER
    return max(1, min(by_cores, by_memory, MAX_WORKERS))


def pytest_collection_modifyitems(items):
    """Long tests start first, so that short ones fill the gaps at the end."""

    def turn(item):
        marks = {mark.name for mark in item.iter_markers()}
        is_long = "lab_machine" in item.fixturenames
        return "quiet" in marks, "slow" not in marks, not is_long

    items.sort(key=turn)


@contextlib.contextmanager
def ahead_of_other_programs():
    """What is started meanwhile has real-time priority, if this user may give that. Not on a
    single core, where one busy process of the lab would then stall the others for 100 ms."""
    usual = os.sched_getscheduler(0), os.sched_getparam(0)
    if len(os.sched_getaffinity(0)) > 1:
        with contextlib.suppress(PermissionError):
            os.sched_setscheduler(0, os.SCHED_RR, os.sched_param(1))
    yield
    os.sched_setscheduler(0, *usual)


@pytest.fixture(autouse=True)
def share_the_machine(request, tmp_path_factory):
    """A quiet test has it alone. The lock is in the folder that holds all the workers' folders."""
    alone = request.node.get_closest_marker("quiet")
    with open(tmp_path_factory.getbasetemp().parent / "machine.lock", "a") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX if alone else fcntl.LOCK_SH)
        with ahead_of_other_programs() if alone else contextlib.nullcontext():
            yield


@functools.cache
def diagnosis():
    done = subprocess.run([SPANLAB, "doctor"], capture_output=True, text=True)
    return None if done.returncode == 0 else done.stdout + done.stderr


@pytest.fixture
def lab_machine():
    """For tests that build a real network."""
    if diagnosis():
        if os.environ.get("CI"):
            pytest.fail(diagnosis())
        pytest.skip(f"this machine cannot build a lab; try with sudo:\n{diagnosis()}")


@pytest.fixture(autouse=True)
def work_in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def fake_tool(tmp_path, monkeypatch):
    """Puts a shell script first on the path."""

    def create(name, script):
        path = tmp_path / "fakes" / name
        path.parent.mkdir(exist_ok=True)
        path.write_text(f"#!/bin/sh\n{script}\n")
        path.chmod(0o755)
        monkeypatch.setenv("PATH", f"{path.parent}:{os.environ['PATH']}")

    return create
