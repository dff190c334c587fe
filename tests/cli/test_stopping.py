import os
import signal
import sys

import pytest

from symfluid import SymfluidError
from symfluid.oracle.parallel import process_pool
from tests.cli.stopping import INSIDE_FLINT, MANY_ROWS, clean_ending, running, stopped


@pytest.mark.parametrize("stop", ["Ctrl-C", "SIGTERM", "SIGHUP", "closed pipe"])
def test_a_stop_leaves_no_worker_and_no_draft(stop, tmp_path):
    assert stopped(MANY_ROWS, stop, 2, tmp_path)[0] == clean_ending(stop)


@pytest.mark.parametrize(("stop", "jobs"), [("Ctrl-C", 1), ("closed pipe", 1), ("SIGTERM", 2)])
def test_a_stop_does_not_wait_for_flint(stop, jobs, tmp_path):
    assert stopped(INSIDE_FLINT, stop, jobs, tmp_path, delay=0.05)[0] == clean_ending(stop)


def test_nohup_is_respected():
    with running(MANY_ROWS, ignored=[signal.SIGHUP]) as process:
        process.stdout.read(1)
        os.killpg(process.pid, signal.SIGHUP)
        assert len(b"".join(process.stdout.readline() for _ in range(1500))) > 100_000
        assert process.poll() is None


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux ends a child inside FLINT")
def test_sigkill_leaves_no_worker():
    with running([*INSIDE_FLINT, "--jobs", "2"]) as process:
        process.stderr.read(1)
        process.kill()
        assert process.communicate(timeout=30)[0] == b""  # a survivor would hold the pipe open


def test_a_worker_that_dies_is_reported():
    with pytest.raises(SymfluidError, match="a worker process died"), process_pool(2) as pool:
        pool.submit(os._exit, 1).result()
