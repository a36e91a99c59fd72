"""The output folder's index page: for each plan, its latest report and its history."""

from importlib.resources import files
from pathlib import Path
from typing import Any

from jinja2 import Environment, StrictUndefined

from simcred._errors import Fault, InputError
from simcred.tasks._record_folder import replace_file
from simcred.tasks.drawing._figure import Figure
from simcred.tasks.history._changes import clock, entries, headline
from simcred.tasks.history._runs import History, points, read_history
from simcred.tasks.history._series import INDEX, Series, all_series, work_lock
from simcred.tasks.rendering._format import data_uri

_MARK = b'<meta name="generator" content="simcred">'


def check_index(out: Path) -> None:
    """Raise `InputError` if the page would replace someone's own file."""
    if (out / INDEX).exists() and not ((out / INDEX).is_file() and _MARK in (out / INDEX).read_bytes()):
        problem = "This file is not simcred's, and the index page would replace it."
        raise InputError(Fault(str(out / INDEX), problem, "Move it, or give another --out."))


def write_index(out: Path) -> None:
    """Raises `OSError`, and what `check_index` does."""
    environment = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters.update(clock=clock, headline=headline, data_uri=data_uri)
    source = files("simcred.templates").joinpath("history", "index.html.j2").read_text(encoding="utf-8")
    with work_lock(out, "index"):
        check_index(out)
        plans = [_view(series) for series in all_series(out)]
        markings = list(dict.fromkeys(marking for plan in plans for marking in plan["markings"] if marking))
        page = environment.from_string(source).render(plans=plans, markings=markings)
        replace_file(out / INDEX, page.encode(errors="replace"))


def _view(series: Series) -> dict[str, Any]:
    try:
        state, history, problem = series.state(), read_history(series), None
    except InputError as error:
        state, history, problem = None, History([], {}), str(error)
    return {
        "name": series.name,
        "title": state.title if state else series.name,
        "markings": [state and state.marking, *(run.manifest.about.marking for run in history.runs)],
        "problem": problem,
        "trouble": state and state.trouble,
        "copies": state.copies if state else [],
        "entries": entries(history.runs)[::-1],
        "damaged": history.damaged,
        "figure": _figure(history),
    }


def _figure(history: History) -> Figure | None:
    if len(history.runs) < 2:
        return None
    # Matplotlib is large, and a process that only watches seldom needs it.
    from simcred.tasks.history._trend import trend

    return trend(points(history.runs))
