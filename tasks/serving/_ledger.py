"""What is remembered and told of a plan's drops. Each change is saved before anyone hears of it."""

from collections.abc import Callable
from datetime import UTC, datetime
from itertools import pairwise
from pathlib import Path
from typing import Any, Literal

from simcred._errors import InputError
from simcred.schemas._serving import Notice, Trouble
from simcred.tasks._record import storable
from simcred.tasks.history._index import write_index
from simcred.tasks.history._runs import read_history
from simcred.tasks.history._series import INDEX, Series
from simcred.tasks.serving._webhook import DeliveryError, Webhook
from simcred.tasks.wording._terms import RECOMMENDATIONS

_MOST_DUE = 100
_MOST_LETTERS = 20_000
_TOLD = {
    "refused": "The latest drop was refused.",
    "unavailable": "Files are out of reach.",
    "failed": "The latest drop could not be validated.",
}

Emit = Callable[[Notice], None]
"""Records a notice as a Prefect event, or raises `DeliveryError`."""


class Ledger:
    """Use it only while holding the series' tick lock. Its methods raise `OSError`."""

    def __init__(self, series: Series, plan: Path, emit: Emit, webhook: Webhook | None) -> None:
        self._series, self._emit, self._webhook = series, emit, webhook
        self.state = series.state() or series.new_state(plan)

    def update(self, **changes: Any) -> None:
        """Change what the index page shows."""
        if any(getattr(self.state, name) != value for name, value in changes.items()):
            self._save(page_due=True, **changes)

    def report(self, kind: Literal["refused", "unavailable", "failed"], message: str, key: str = "") -> None:
        message = storable(message)[:_MOST_LETTERS]
        trouble = Trouble(kind=kind, key=key, message=message, since=_now())
        notice = self._notice(f"simcred.drop.{kind}", f"{_TOLD[kind]}\n{message}")
        if kind == "unavailable":
            self._queue([notice], outage=trouble)
        else:
            self._queue([notice], refusal=trouble, outage=None)

    def publish(self) -> list[str]:
        """Bring the index page and the notices up to date, even after a kill. Returns what is behind."""
        self._announce_runs()
        behind = []
        if self.state.page_due or not (self._series.out / INDEX).exists():
            try:
                write_index(self._series.out)
                self._save(page_due=False)
            except (OSError, InputError) as error:
                behind.append(f"The index page could not be written: {error}")
        behind += self._deliver("events_due", self._emit)
        if self._webhook:
            behind += self._deliver("calls_due", self._webhook.call)
        return behind

    def _announce_runs(self) -> None:
        latest = max(self._series.numbers(), default=0)
        if latest == self.state.announced:
            return
        runs = [(run, run.manifest.served) for run in read_history(self._series).runs if run.manifest.served]
        notices = []
        for (before, _), (run, served) in pairwise(runs):
            was, now = before.results.recommendation, run.results.recommendation
            if served.number > self.state.announced and was != now:
                text = (
                    f"The recommendation changed from “{RECOMMENDATIONS[was]}” to “{RECOMMENDATIONS[now]}”."
                )
                facts = {"run": run.folder.name, "recommendation": now, "previous_recommendation": was}
                notices.append(self._notice("simcred.recommendation.changed", text, **facts))
        self._queue(notices, announced=latest)

    def _notice(self, event: str, text: str, **facts: Any) -> Notice:
        title, marking = self.state.title, self.state.marking
        text = f"{f'[{marking}] ' if marking else ''}{title}: {text}"
        name = self._series.name
        return Notice(event=event, time=_now(), series=name, title=title, marking=marking, text=text, **facts)

    def _queue(self, notices: list[Notice], **changes: Any) -> None:
        events = [*self.state.events_due, *notices][-_MOST_DUE:]
        calls = [*self.state.calls_due, *(notices if self._webhook else ())][-_MOST_DUE:]
        self._save(events_due=events, calls_due=calls, page_due=True, **changes)

    def _deliver(self, queue: str, send: Emit) -> list[str]:
        problems = []
        for notice in getattr(self.state, queue):
            try:
                send(notice)
            except DeliveryError as error:
                problems.append(f"{error} It will be tried again.")
                if not error.answered:
                    break
            else:
                self._save(**{queue: [due for due in getattr(self.state, queue) if due is not notice]})
        return problems[:1]

    def _save(self, **changes: Any) -> None:
        state = self.state.model_copy(update=changes)
        self._series.save(state)
        self.state = state


def _now() -> datetime:
    return datetime.now(UTC).replace(microsecond=0)
