"""What an emulator can and cannot support."""

import numpy as np

from simcred.methods._sample import Sample
from simcred.tasks.exploring._emulate import Emulated
from simcred.tasks.wording._terms import counted, number, unit_suffix


def emulator_text(emulated: Emulated, sample: Sample, unit: str | None) -> str:
    assert sample.emulation is not None
    scale = {"skewed": " on the log scale", "binary": " in probability"}.get(
        sample.distribution, unit_suffix(unit)
    )
    text = (
        f"The simulation was not run at {'some of ' * (not sample.emulation.predicted.all())}the live "
        "settings, so an "
        f"emulator fitted to its {counted(emulated.n_runs, 'run')} stands in ({emulated.name})."
    )
    if chosen := [each for each in emulated.candidates if each.name == emulated.name]:
        text += (
            f" On runs held out from the fit it errs by {number(chosen[0].rmse, 2)}{scale} (root mean "
            "square)."
        )
    errors = np.sqrt(sample.emulation.error_variance[sample.emulation.predicted])
    if len(errors):
        low, high = number(errors.min(), 2), number(errors.max(), 2)
        span = low if low == high else f"{low} to {high}"
        text += f" Its standard error at the live settings, {span}{scale}, widens the intervals."
    return (
        f"{text} Simulation runs at the live settings would remove the need for it, and let spread be "
        "compared."
    )
