"""Notional studies, run through the real analysis, for the tests of figures and documents."""

import html
import io
import itertools
import re
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cache, cached_property
from importlib.resources import files

import numpy as np
import pandas as pd
import pytest
from helpers import make_plan
from pypdf import PdfReader

import simcred
from simcred.tasks._analysis import CHECK, JUDGE, SELECT, analysis_steps
from simcred.tasks._steps import execute
from simcred.tasks.drawing._draw import draw
from simcred.tasks.rendering._html import fill
from simcred.tasks.rendering._publish import Room
from simcred.tasks.rendering._render import render, report_context

LIGATURES = str.maketrans({"ﬁ": "fi", "ﬂ": "fl", "ﬀ": "ff", "ﬃ": "ffi"})


class Printed:
    """A PDF, as its reader gets it."""

    def __init__(self, content):
        self.pdf = PdfReader(io.BytesIO(content))
        self.pages = [" ".join(page.extract_text().translate(LIGATURES).split()) for page in self.pdf.pages]
        self.text = " ".join(self.pages)


@dataclass
class Study:
    plan: simcred.Plan

    @cached_property
    def outputs(self):
        return execute(analysis_steps(self.plan))

    @property
    def results(self):
        return self.outputs[JUDGE]

    @cached_property
    def figures(self):
        return draw(self.plan, self.outputs[SELECT], self.results)

    @property
    def inputs(self):
        return self.plan, self.outputs[CHECK], self.outputs[SELECT], self.results, self.figures

    @cached_property
    def rendered(self):
        """Off the main thread, as a flow does it."""
        with ThreadPoolExecutor(1) as pool:
            return pool.submit(lambda: render(*self.inputs)).result()

    @property
    def html(self):
        return self.rendered.files["accreditation-report.html"].decode()

    @cached_property
    def report(self):
        return Printed(self.rendered.files["accreditation-report.pdf"])

    @property
    def pdf(self):
        return self.report.pdf

    @property
    def pages(self):
        return self.report.pages

    @property
    def text(self):
        return self.report.text

    def source(self, key, history=None, **changed):
        """A document's HTML without the cost of its PDF, with any part of the results changed."""
        plan, dataset, prepared, results, figures = self.inputs
        context = report_context(
            plan, dataset, prepared, results.model_copy(update=changed), figures, history
        )
        return fill(f"{key}.html.j2", context | {"room": Room(600, 6, 3.6, 1), "first_page_only": False})

    def words(self, key, **options):
        body = self.source(key, **options).partition("<body>")[2]
        return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", body)).split())


def _runs(rng, levels, count, responses, shift):
    settings = pd.DataFrame(list(itertools.product(*levels.values())), columns=list(levels))
    frame = settings.loc[settings.index.repeat(count)].reset_index(drop=True)
    for place, (name, response) in enumerate(responses.items()):
        values = 20 + rng.normal(size=len(frame)) + shift(np.arange(len(frame)) // count, place)
        if response["distribution"] == "binary":
            values = (values > 19.6).astype(int)
        elif response["distribution"] == "categorical":
            values = np.array(response["classes"])[np.digitize(values, [19.5, 20.5])]
        elif response["distribution"] == "skewed":
            values = np.exp(values - 18)
        for column in response.get("coordinates", ()):
            frame[column] = rng.normal(size=len(frame))
        frame[name] = values
    return frame


def notional_study(folder, responses, levels=None, live=6, sim=30, shift=None, edit=None, **keys):
    """Normal runs around 20 at every combination of `levels`. `shift(condition, response)` moves the live."""
    rng, levels = np.random.default_rng(1), levels or {}
    frames = {
        "live": _runs(rng, levels, live, responses, shift or (lambda *_: 0)),
        "sim": _runs(rng, levels, sim, responses, lambda *_: 0),
    }
    if edit:
        edit(frames)
    for side, frame in frames.items():
        frame.to_csv(folder / f"{side}.csv", index=False, encoding="utf-8")
    data = {side: f"{side}.csv" for side in frames} | keys.pop("data", {})
    factors = {name: {"levels": values} for name, values in levels.items()}
    return Study(make_plan(folder, **{"factors": factors, "responses": responses, "data": data} | keys))


@pytest.fixture(scope="session")
def study(tmp_path_factory):
    return lambda *args, **keys: notional_study(tmp_path_factory.mktemp("study"), *args, **keys)


@pytest.fixture(scope="session")
def example():
    return cache(lambda name: Study(simcred.load_plan(files("simcred.plans") / name / "plan.yaml")))


@pytest.fixture(scope="session")
def study_of():
    return Study


@pytest.fixture(scope="session")
def read():
    return Printed
