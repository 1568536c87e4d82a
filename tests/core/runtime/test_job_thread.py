import subprocess
import sys
import threading

import pytest

from rectharm.core import Cancelled, Progress, RectharmError
from rectharm.core.runtime.job_thread import run_in_thread

import headless


def test_the_job_runs_elsewhere_and_reports_here():
    heard = []

    def job(progress):
        progress.info("hello")
        return threading.get_ident()

    ran_on = run_in_thread(
        job, Progress(info=lambda text: heard.append((text, threading.get_ident())))
    )
    assert heard == [("hello", threading.get_ident())]
    assert ran_on != threading.get_ident()


@pytest.mark.parametrize(
    ("raised", "caught"),
    [(RectharmError, RectharmError), (Cancelled, Cancelled), (KeyError, RuntimeError)],
)
def test_an_error_arrives_without_the_jobs_frames(raised, caught):
    def job(_):
        raise raised("why")

    with pytest.raises(caught, match="why") as error:
        run_in_thread(job, Progress())
    assert "job" not in [entry.name for entry in error.traceback]


@pytest.mark.accuracy
def test_jobs_run_again_and_again_from_a_qt_thread_pool(tmp_path):
    """In a process of its own, since the fault is a crash."""
    script = headless.ROOT / "tests" / "support" / "qt_pool.py"
    done = subprocess.run([sys.executable, script, tmp_path], capture_output=True, text=True)
    assert (done.returncode, done.stdout.strip()) == (0, "8 jobs"), done.stderr
