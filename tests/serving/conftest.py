import pytest
from command import simcred_command
from drops import Study

from simcred.tasks._analysis import JUDGE
from simcred.tasks._run import run_steps
from simcred.tasks._steps import execute
from simcred.tasks.rendering._render import Rendered
from simcred.tasks.serving._enrol import enrol
from simcred.tasks.serving._tick import Watch

__all__ = ["simcred_command"]


class Directly:
    """A tick's work without Prefect."""

    def retrying(self, wait):
        return wait()

    def validate(self, job):
        return execute(run_steps(job))[JUDGE]


class Served:
    """A plan that is being served. `events` is what Prefect would have been sent."""

    def __init__(self, study, out, webhook=None):
        self.study, self.out, self.events = study, out, []
        self.restart(webhook)

    def restart(self, webhook=None):
        self.series = enrol(self.study.plan, self.out)[1]
        self.watch = Watch(self.study.plan, self.series, self.events.append, webhook)

    def tick(self):
        return self.watch.glance() or self.watch.tick(Directly())

    @property
    def folders(self):
        return [self.series.folder(number) for number in self.series.numbers()]

    @property
    def page(self):
        return (self.out / "index.html").read_text(encoding="utf-8")


@pytest.fixture(autouse=True)
def quick_documents(monkeypatch):
    """Documents take nine tenths of a run's time. tests/flows/test_serve.py serves real ones."""
    page = Rendered({"accreditation-report.html": b"<p>Report</p>"}, None)
    monkeypatch.setattr("simcred.tasks._run.draw", lambda *_, **__: None)
    monkeypatch.setattr("simcred.tasks._run._render", lambda *_, **__: page)


@pytest.fixture
def study(tmp_path):
    return Study(tmp_path / "sled")


@pytest.fixture
def serve(tmp_path):
    return lambda study, out=tmp_path / "out", webhook=None: Served(study, out, webhook)


@pytest.fixture
def served(study, serve):
    """After its first run."""
    served = serve(study.first_data())
    assert served.tick().name == "Validated"
    return served
