"""A plan as a Prefect deployment."""

import hashlib
import platform
from dataclasses import asdict
from pathlib import Path
from typing import Any
from uuid import UUID

from prefect.blocks.system import Secret
from prefect.client.orchestration import SyncPrefectClient
from prefect.client.schemas.actions import DeploymentScheduleCreate
from prefect.client.schemas.objects import ConcurrencyLimitStrategy, ConcurrencyOptions
from prefect.client.schemas.schedules import CronSchedule, IntervalSchedule
from prefect.exceptions import ObjectNotFound
from pydantic import SecretStr, ValidationError

import simcred
from simcred._errors import Fault, InputError, PlanError, suggest
from simcred.flows._tick import ENTRYPOINT, tick
from simcred.flows._workers import Workers
from simcred.schemas._plan import Plan
from simcred.schemas._schedule import duration
from simcred.tasks._record import storable
from simcred.tasks.history._series import Series
from simcred.tasks.serving._webhook import Webhook

# A worker imports Prefect before it imports simcred, which would be too late to set these.
_NO_USAGE_DATA = {"DO_NOT_TRACK": "1", "PREFECT_SERVER_ANALYTICS_ENABLED": "false"}


def deployment_name(series: Series, *, pooled: bool) -> str:
    """The same after a restart, but not for another output folder, or the same path on another machine."""
    place = f"{'' if pooled else platform.node()}:{series.out.resolve()}"
    return f"{series.name}-{hashlib.sha256(storable(place).encode()).hexdigest()[:6]}"


def deploy(client: SyncPrefectClient, plan: Plan, series: Series) -> UUID:
    """Make or update a deployment whose runs this process will take."""
    return _deploy(client, plan, series, deployment_name(series, pooled=False), {})


def check_pool(client: SyncPrefectClient, pool: str) -> None:
    try:
        client.read_work_pool(pool)
    except ObjectNotFound:
        names = [each.name for each in client.read_work_pools()]
        remedy = suggest(pool, names) if names else "Make one: prefect work-pool create NAME --type process"
        raise InputError(Fault("--work-pool", f"The server has no work pool {pool!r}.", remedy)) from None


def deploy_to_pool(
    client: SyncPrefectClient,
    plan: Plan,
    series: Series,
    pool: str,
    hook: Webhook | None,
    workers: Workers | None,
) -> str:
    """Make or update a deployment for a pool's workers, ask for a first tick, and return its name."""
    name = deployment_name(series, pooled=True)
    block = f"simcred-webhook-{hashlib.sha256(name.encode()).hexdigest()[:12]}" if hook else None
    if hook:
        # Parameters are shown to all who can see the deployment.
        Secret(value=SecretStr(hook.url)).save(block, overwrite=True)
    deployment = _deploy(
        client,
        plan,
        series,
        name,
        {"notify": block, "workers": workers and asdict(workers)},
        work_pool_name=pool,
        job_variables={"env": _NO_USAGE_DATA},
        concurrency_limit=1,
        concurrency_options=ConcurrencyOptions(collision_strategy=ConcurrencyLimitStrategy.CANCEL_NEW),
    )
    client.create_flow_run_from_deployment(deployment)
    return name


def _deploy(
    client: SyncPrefectClient, plan: Plan, series: Series, name: str, more: dict[str, Any], **options: Any
) -> UUID:
    paths: dict[str, Path] = {"plan": plan._document.path, "out": series.out.absolute()}
    return client.create_deployment(
        client.create_flow(tick),
        name,
        version=str(simcred.__version__),
        description=plan.title,
        tags=["simcred"],
        schedules=[_schedule(plan)],
        paused=False,
        entrypoint=ENTRYPOINT,
        parameters={key: storable(str(path)) for key, path in paths.items()} | {"series": series.name} | more,
        parameter_openapi_schema=tick.parameters.model_dump_for_openapi(),
        **options,
    )


def _schedule(plan: Plan) -> DeploymentScheduleCreate:
    wanted = plan.schedule
    assert wanted
    try:
        if wanted.cron:
            return DeploymentScheduleCreate(
                schedule=CronSchedule(cron=wanted.cron, timezone=wanted.timezone), active=True
            )
        return DeploymentScheduleCreate(
            schedule=IntervalSchedule(interval=duration(wanted.every or "")), active=True
        )
    except ValidationError as error:
        problem = f"Prefect does not accept this schedule: {error.errors()[0]['msg']}."
        raise PlanError(Fault(plan._where("schedule"), problem, "Write it more plainly.")) from error
