"""What must hold before a plan is served."""

from pathlib import Path

from simcred._errors import Fault, InputError, PlanError
from simcred.schemas._load import load_plan
from simcred.schemas._plan import Plan
from simcred.tasks.history._series import Series, claim_series


def scheduled_plan(path: Path) -> Plan:
    plan = load_plan(path)
    if plan.schedule is None:
        remedy = 'Add one, such as `schedule: {every: 15m}` or `schedule: {cron: "0 6 * * *"}`.'
        raise PlanError(Fault(str(path), "The plan has no `schedule`, which `serve` needs.", remedy))
    return plan


def enrol(path: Path, out: Path) -> tuple[Plan, Series]:
    """Raises `InputError` if the plan or the output folder cannot be used."""
    from simcred.tasks.history._index import check_index
    from simcred.tasks.history._runs import read_history

    plan = scheduled_plan(path)
    try:
        check_index(out)
        series = claim_series(out, path)
        read_history(series)  # Refuses runs in a newer format.
    except OSError as error:
        problem = f"The output folder cannot be used: {error.strerror or error}."
        raise InputError(Fault(str(out), problem, "Give --out a folder that you can write to.")) from error
    return plan, series
