"""The study's rates as the Markdown tables of docs/calibration.md."""

from collections.abc import Iterable, Sequence

import numpy as np

from calibration.experiments import ALPHAS
from calibration.measures import Rate


def _table(head: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    return "\n".join("| " + " | ".join(row) + " |" for row in [head, ["---"] * len(head), *rows])


def _mean(rates: list[Rate]) -> str:
    if not rates:
        return "–"
    return f"{np.average([r.rate for r in rates], weights=[r.experiment.studies for r in rates]):.3f}"


def _summary(rates: list[Rate], measure: str) -> str:
    """The mean over the scenarios, and the worst of them."""
    chosen = [rate for rate in rates if rate.measure == measure]
    if len(chosen) < 2:
        return _mean(chosen)
    worst = (min if measure == "covers" else max)(rate.rate for rate in chosen)
    return f"{_mean(chosen)} ({worst:.2f})"


def promises(rates: list[Rate], alpha: float) -> str:
    measures = ("overall rejects", "any fail", "passes", "covers", "power gap")
    rates = [r for r in rates if r.experiment.aim in ("valid", "off") and r.experiment.world.alpha == alpha]
    groups = {
        name: [r for r in rates if r.experiment.group == name] for name in (r.experiment.group for r in rates)
    }
    bounds = ["**Bound**", f"≤ {alpha}", f"≤ {alpha}", "≤ 0.2", f"≥ {1 - alpha}", "≤ 0.1"]
    rows = [
        [name, *(_summary(each, m) for m in measures)] for name, each in (groups | {"**All**": rates}).items()
    ]
    head = [
        "Data",
        "Valid: `overall` rejects",
        "Valid: any `fail`",
        "Off by delta: `pass`",
        "Coverage",
        "Power gap",
    ]
    return _table(head, [bounds, *rows])


def methods(rates: list[Rate]) -> str:
    names = sorted({rate.measure for rate in rates if rate.experiment.aim == "methods"})
    rows = (
        [
            f"`{name.removeprefix('method ')}`",
            *(
                _mean([r for r in rates if r.measure == name and r.experiment.world.alpha == a])
                for a in ALPHAS
            ),
        ]
        for name in names
    )
    return _table(["Method", *(f"alpha {alpha}" for alpha in ALPHAS)], rows)


def sensitivity(rates: list[Rate]) -> str:
    rates = [rate for rate in rates if rate.experiment.aim in ("finds", "passes")]
    return _table(
        ["Case", "Rate", "Aim"], ([r.experiment.group, f"{r.rate:.3f}", f"≥ {r.low}"] for r in rates)
    )


def limits(rates: list[Rate]) -> str:
    return _table(
        ["Case", "Rate"],
        ([r.experiment.group, f"{r.rate:.2f}"] for r in rates if r.experiment.aim == "limit"),
    )


def line(rate: Rate) -> str:
    world = rate.experiment.world
    return (
        f"{'MISSED' if rate.missed else 'ok':6} {rate.measure} {rate.rate:.3f} in [{rate.low:g}, "
        f"{rate.high:g}] | alpha {world.alpha}, {world}"
    )
