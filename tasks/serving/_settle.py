"""Waiting until a drop is complete, and taking its bytes."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass
from time import sleep

from simcred.schemas._schedule import SETTLE, duration
from simcred.tasks._dataset import Side
from simcred.tasks._record import storable
from simcred.tasks.reading._read import Held
from simcred.tasks.serving._files import open_for_writing, reaching
from simcred.tasks.serving._survey import SIDES, Survey
from simcred.tasks.wording._terms import joined

_ROUNDS = 6


class StillWritingError(Exception):
    """The files did not come to rest. A later tick will look again."""


@dataclass(frozen=True)
class Drop:
    survey: Survey
    held: dict[Side, tuple[Held, ...]]
    """The very bytes that were seen to be at rest. Whatever happens to the files now, these are judged."""


def settle(look: Callable[[], Survey]) -> Drop:
    """The files are watched for a while: their own times may be another machine's, or an original's."""
    before = look()
    for _ in range(_ROUNDS):
        schedule = before.plan.schedule if before.plan else None
        sleep(duration(schedule.settle if schedule else SETTLE).total_seconds())
        now = look()
        writing = open_for_writing([file.path for file in now.files])
        if now == before and not writing and (drop := _hold(now)):
            return drop
        earlier = set(before.files)
        restless = [storable(f.name) for f in now.files if f.path in writing or f not in earlier]
        before = now
    raise StillWritingError(f"Still being written: {joined(restless or ['the plan or its data'])}.")


def _hold(survey: Survey) -> Drop | None:
    held: dict[Side, list[Held]] = {side: [] for side in SIDES}
    for file in survey.files:
        with reaching(storable(file.name)):
            content = file.path.read_bytes()
        if hashlib.sha256(content).hexdigest() != file.sha256:
            return None
        held[file.side].append(Held(file.name, str(file.path), content))
    return Drop(survey, {side: tuple(files) for side, files in held.items()})
