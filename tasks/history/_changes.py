"""What each run changed, in the words that the terminal and the index page share."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime

from simcred.schemas._manifest import Manifest
from simcred.schemas._serving import Trouble
from simcred.tasks.history._runs import Digest, Run, condition_label
from simcred.tasks.wording._terms import RECOMMENDATIONS, joined

MOST_LINES = 24
_WORST_FIRST = ("fail", "inconclusive", "pass")
_TROUBLES = {
    "refused": "The latest drop was refused on",
    "unavailable": "Files have been out of reach since",
    "failed": "The latest drop could not be validated on",
}


@dataclass(frozen=True)
class Entry:
    run: Run
    when: str
    model: str
    look: str | None
    recommendation: str
    was: str | None
    """The recommendation of the run before, if it was another."""
    inputs: list[str]
    conditions: list[str]


def clock(time: datetime) -> str:
    return f"{time.astimezone(UTC):%Y-%m-%d %H:%M} UTC"


def headline(trouble: Trouble) -> str:
    return f"{_TROUBLES[trouble.kind]} {clock(trouble.since)}."


def entries(runs: Sequence[Run]) -> list[Entry]:
    return [_entry(run, before) for run, before in zip(runs, [None, *runs], strict=False)]


def _entry(run: Run, before: Run | None) -> Entry:
    about, results = run.manifest.about, run.results
    changed = before and before.results.recommendation != results.recommendation
    return Entry(
        run=run,
        when=clock(run.manifest.started),
        model=f"{about.model}, version {about.model_version}" if about.model_version else about.model,
        look=f"look {results.look.number} ({results.look.planned} planned)" if results.look else None,
        recommendation=RECOMMENDATIONS[results.recommendation],
        was=RECOMMENDATIONS[before.results.recommendation] if before and changed else None,
        inputs=_capped(list(_input_changes(run.manifest, before.manifest if before else None)))
        or ["The plan and data are as before."],
        conditions=verdict_changes(results, before.results if before else None),
    )


def _input_changes(now: Manifest, before: Manifest | None) -> Iterator[str]:
    if before and now.plan.sha256 != before.plan.sha256:
        yield "The plan changed."
    if before and now.approvals != before.approvals:
        yield "The plan's approvals changed."
    for side in ("live", "sim"):
        old = [file for file in (before.inputs if before else ()) if file.side == side]
        new = [file for file in now.inputs if file.side == side]
        old_digests, new_digests = ({file.sha256 for file in files} for files in (old, new))
        gone = {file.name: file for file in old if file.sha256 not in new_digests}
        for file in (file for file in new if file.sha256 not in old_digests):
            if replaced := gone.pop(file.name, None):
                yield f"Changed {side} data: {file.name} ({_rows(file.rows)}, was {replaced.rows:,})."
            else:
                yield f"Added {side} data: {file.name} ({_rows(file.rows)})."
        yield from (f"Removed {side} data: {file.name} ({_rows(file.rows)})." for file in gone.values())
    known = before.served.copies if before and before.served else []
    yield from (str(copy) for copy in (now.served.copies if now.served else ()) if copy not in known)


def verdict_changes(now: Digest, before: Digest | None) -> list[str]:
    """The worst first. A first run has nothing to differ from, and gives its counts."""
    new = now.conditions
    if before is None:
        verdicts = [condition.verdict for condition in new.values()]
        counts = [f"{verdicts.count(verdict):,} {verdict}" for verdict in _WORST_FIRST if verdict in verdicts]
        return [f"First verdicts: {joined(counts)}." if counts else "There are no conditions yet."]
    old = before.conditions
    lines = [
        f"{condition_label(key, c)}: {c.verdict} ({f'was {old[key].verdict}' if key in old else 'new'})"
        for key, c in sorted(new.items(), key=lambda item: _WORST_FIRST.index(item[1].verdict))
        if key not in old or old[key].verdict != c.verdict
    ]
    lines += [
        f"{condition_label(key, c)}: gone (was {c.verdict})" for key, c in old.items() if key not in new
    ]
    return _capped(lines) or ["No verdict changed."]


def _rows(count: int) -> str:
    return f"{count:,} row{'' if count == 1 else 's'}"


def _capped(lines: list[str]) -> list[str]:
    more = len(lines) - MOST_LINES
    return [*lines[:MOST_LINES], f"And {more:,} more."] if more > 1 else lines
