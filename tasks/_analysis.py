"""The steps from a plan to its results."""

from functools import partial

from simcred.schemas._plan import Plan
from simcred.tasks._compare import comparison_steps
from simcred.tasks._judge import judge
from simcred.tasks._prepare import prepare
from simcred.tasks._steps import FanOut, Step
from simcred.tasks.reading._check import check_data
from simcred.tasks.reading._read import Override, read_source

CHECK = "check data"
SELECT = "select methods"
COMPARE = "compare"
JUDGE = "judge"


def checking_steps(plan: Plan, live: Override = None, sim: Override = None) -> list[Step | FanOut]:
    """CHECK gives the `Dataset`; SELECT gives each response's `Prepared`, by name."""
    return [
        Step("read live data", partial(read_source, plan, "live", live)),
        Step("read simulated data", partial(read_source, plan, "sim", sim)),
        Step(CHECK, partial(check_data, plan), ("read live data", "read simulated data")),
        Step(SELECT, partial(prepare, plan), (CHECK,)),
    ]


def analysis_steps(
    plan: Plan, live: Override = None, sim: Override = None, look: int | None = None
) -> list[Step | FanOut]:
    """The checking steps, each response's own steps, and JUDGE, which gives the `Results`.

    `look` numbers this run among those on growing data, where a history is kept.
    """
    return [
        *checking_steps(plan, live, sim),
        FanOut(COMPARE, partial(comparison_steps, plan), (CHECK, SELECT)),
        Step(JUDGE, partial(judge, plan, look=look), (CHECK, SELECT, COMPARE)),
    ]
