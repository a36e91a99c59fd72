"""One tick of a plan's schedule: look at the files, and validate them if they are new and complete."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Literal, Protocol

from filelock import Timeout

import simcred
from simcred._errors import InputError
from simcred.schemas._manifest import Manifest, Served, read_manifest
from simcred.schemas._results import Results
from simcred.schemas._stored import DamagedError
from simcred.tasks._record import about
from simcred.tasks._record_folder import WriteError, clear_abandoned
from simcred.tasks.history._runs import next_look, points, read_history
from simcred.tasks.history._series import Series
from simcred.tasks.serving._files import Digests, InUseError, UnavailableError
from simcred.tasks.serving._ledger import Emit, Ledger
from simcred.tasks.serving._settle import Drop, StillWritingError, settle
from simcred.tasks.serving._survey import Survey, digest_of, survey
from simcred.tasks.serving._webhook import Webhook
from simcred.tasks.wording._terms import RECOMMENDATIONS

if TYPE_CHECKING:
    from simcred.tasks._run import Job

MOST_TRIES = 3
"""For a drop whose validation fails for no stated reason, such as a lack of memory."""


@dataclass(frozen=True)
class Outcome:
    name: Literal["Validated", "Unchanged", "Waiting", "Failed"]
    message: str
    again: bool = False
    """Something is pending that should not wait for a rare schedule."""


class Work(Protocol):
    """The slow parts of a tick, which Prefect runs as tasks."""

    def retrying(self, wait: Callable[[], Drop]) -> Drop:
        """Call it, and again a few times while it raises `UnavailableError`."""

    def validate(self, job: "Job") -> Results: ...


class Watch:
    """A plan, and the series that its runs go to."""

    def __init__(self, plan: Path, series: Series, emit: Emit, webhook: Webhook | None = None) -> None:
        self.plan, self.series, self._emit, self._webhook = plan, series, emit, webhook
        self._digests = Digests()

    def glance(self) -> Outcome | None:
        """The whole tick if it is a quick one. None if there is work, for which `tick` must be called."""
        return self._locked(self._quickly)

    def tick(self, work: Work) -> Outcome:
        outcome = self._locked(lambda ledger: self._quickly(ledger) or self._work(ledger, work))
        assert outcome
        return outcome

    def crashed(self, message: str) -> None:
        """Count it against the drop that the process which was validating it has died."""

        def count(ledger: Ledger) -> Outcome | None:
            with suppress(UnavailableError):
                seen = self._survey()
                return self._dealt_with(ledger, seen) or self._fail(ledger, seen, message)
            return None

        self._locked(count)

    def _locked(self, act: Callable[[Ledger], Outcome | None]) -> Outcome | None:
        out = self.series.out
        try:
            if not self.series.is_within_reach():
                return Outcome("Waiting", f"The output folder {out} is out of reach.", again=True)
            with self.series.lock("tick").acquire(timeout=0):
                ledger = Ledger(self.series, self.plan, self._emit, self._webhook)
                if not (outcome := act(ledger)):
                    return None
                behind = ledger.publish()
                message = "\n".join([outcome.message, *map(str, ledger.state.copies), *behind])
                return replace(outcome, message=message, again=outcome.again or bool(behind))
        except Timeout:
            return Outcome("Waiting", "Another tick is at work on this plan.", again=True)
        except OSError as error:
            message = f"The output folder {out} cannot be used: {error.strerror or error}."
            return Outcome("Failed", message, again=True)
        except InputError as error:
            return Outcome("Failed", str(error))

    def _quickly(self, ledger: Ledger) -> Outcome | None:
        try:
            return self._dealt_with(ledger, self._survey())
        except UnavailableError as error:
            return self._unavailable(ledger, error) if ledger.state.outage else None

    def _work(self, ledger: Ledger, work: Work) -> Outcome:
        try:
            drop = work.retrying(lambda: settle(self._survey))
            return self._dealt_with(ledger, drop.survey) or self._judge(ledger, drop, work)
        except (StillWritingError, InUseError) as error:
            return Outcome("Waiting", str(error), again=True)
        except (UnavailableError, WriteError) as error:
            return self._unavailable(ledger, error)

    def _latest(self) -> Manifest | None:
        with suppress(FileNotFoundError, NotADirectoryError, DamagedError):
            if numbers := self.series.numbers():
                return read_manifest(self.series.folder(numbers[-1]))[0]
        return None

    def _survey(self) -> Survey:
        latest = self._latest()
        known = {file.name for file in latest.inputs} if latest else ()
        seen = survey(self.plan, self.series.out, self._digests, known)
        if seen.absent and latest:
            raise UnavailableError(seen.absent)
        return seen

    def _dealt_with(self, ledger: Ledger, seen: Survey) -> Outcome | None:
        if seen.plan:
            ledger.update(title=seen.plan.title, marking=seen.plan.marking, copies=list(seen.copies))
        if seen.absent:
            ledger.update(refusal=None, outage=None)
            return Outcome("Waiting", seen.absent)
        latest, refusal = self._latest(), ledger.state.refusal
        if latest and latest.served and latest.served.fingerprint == seen.fingerprint:
            ledger.update(refusal=None, outage=None)
            return Outcome(
                "Unchanged", f"Nothing is new since {self.series.folder(latest.served.number).name}."
            )
        if (
            refusal
            and refusal.key == _key(seen)
            and (refusal.kind == "refused" or refusal.tries >= MOST_TRIES)
        ):
            ledger.update(outage=None)
            return Outcome(
                "Unchanged", "The drop that has no report is still there; `simcred history` says why."
            )
        return None

    def _judge(self, ledger: Ledger, drop: Drop, work: Work) -> Outcome:
        refusal = drop.survey.refusal
        if refusal is None:
            job = self._job(drop)
            try:
                results = work.validate(job)
            except InputError as error:
                if isinstance(cause := error.__cause__, OSError) and not isinstance(cause, FileNotFoundError):
                    raise UnavailableError(str(error)) from error
                refusal = str(error)
            except (UnavailableError, WriteError):
                raise
            except OSError as error:  # The folder for temporary files is full, say.
                raise UnavailableError(f"A file could not be read or written: {error}.") from error
            except Exception as error:
                return self._fail(
                    ledger, drop.survey, f"simcred failed unexpectedly. {type(error).__name__}: {error}"
                )
            else:
                ledger.update(refusal=None, outage=None)
                return Outcome(
                    "Validated", f"{RECOMMENDATIONS[results.recommendation]}. Run folder: {job.folder}"
                )
        ledger.report("refused", refusal, _key(drop.survey))
        return Outcome("Failed", refusal)

    def _job(self, drop: Drop) -> "Job":
        from simcred.tasks._run import Job

        seen, plan = drop.survey, drop.survey.plan
        assert plan
        clear_abandoned(self.series.out)
        history = read_history(self.series, about(plan))
        served = Served(
            series=self.series.name,
            number=max(self.series.numbers(), default=0) + 1,
            look=next_look(history, ((file.side, file.sha256) for file in seen.files)),
            fingerprint=seen.fingerprint,
            copies=list(seen.copies),
        )
        folder, live = self.series.folder(served.number), drop.held["live"] or None
        return Job(plan, folder, datetime.now(UTC), live, drop.held["sim"], served, points(history.runs))

    def _fail(self, ledger: Ledger, seen: Survey, message: str) -> Outcome:
        earlier = ledger.state.refusal
        if not earlier or earlier.key != _key(seen):
            ledger.report("failed", message, _key(seen))
            return Outcome("Failed", message, again=True)
        tries = earlier.tries + 1
        ledger.update(refusal=earlier.model_copy(update={"tries": tries}))
        return Outcome("Waiting", f"Try {tries} of {MOST_TRIES} failed too.", again=tries < MOST_TRIES)

    def _unavailable(self, ledger: Ledger, error: Exception) -> Outcome:
        if ledger.state.outage:
            return Outcome("Waiting", str(error), again=True)
        ledger.report("unavailable", str(error))
        return Outcome("Failed", str(error), again=True)


def _key(seen: Survey) -> str:
    """A refusal stands until the drop changes, or a release that might read it is installed."""
    return digest_of(seen.fingerprint, seen.dressing, simcred.__version__)
