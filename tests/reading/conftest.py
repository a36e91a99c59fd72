import pandas as pd
import pytest
from helpers import make_plan

from simcred._errors import DataError
from simcred.tasks.reading._check import check_data
from simcred.tasks.reading._read import read_source


class Bench:
    """A folder in which a test writes a plan and data of its own making, all notional, and reads them."""

    def __init__(self, folder):
        self.folder = folder

    def write(self, name, content):
        path = self.folder / name
        path.parent.mkdir(exist_ok=True, parents=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    def plan(self, *, levels=None, factors=None, response=None, responses=None, live=None, sim=None, **data):
        """By default: one symmetric response, miss; with `levels`, also the factor site."""
        return make_plan(
            self.folder,
            factors=factors or ({"site": {"levels": levels}} if levels else {}),
            responses=responses or {"miss": {"distribution": "symmetric", "delta": 0.5} | (response or {})},
            data={"live": {"path": "live.csv"} | (live or {}), "sim": {"path": "sim.csv"} | (sim or {})}
            | data,
        )

    def read(self, live_data=None, sim_data=None, /, **keys):
        """Each side is a file's content, a frame, or None for the files that are there."""
        plan = self.plan(**keys)
        raws = []
        for side, data in (("live", live_data), ("sim", sim_data)):
            if isinstance(data, str | bytes):
                self.write(f"{side}.csv", data)
            raws.append(read_source(plan, side, data if isinstance(data, pd.DataFrame) else None))
        return check_data(plan, *raws)

    def live(self, data=None, /, **keys):
        """Read live data beside a sim of one valid run."""
        plan = self.plan(**keys)
        run = {name: (factor.levels or factor.range)[0] for name, factor in plan.factors.items()}
        for name, response in plan.responses.items():
            run |= dict.fromkeys(response.coordinates or [name], (response.classes or [1.0])[0])
        return self.read(data, pd.DataFrame([run]), **keys)

    def values(self, data=None, /, **keys):
        (values,) = self.live(data, **keys).live.responses.values()
        return values.value.tolist()

    def runs(self, data=None, /, **keys):
        """Each live run as its settings and then its value."""
        live = self.live(data, **keys).live
        (values,) = live.responses.values()
        settings = live.settings.to_numpy().tolist()
        return [(*settings[row], value) for row, value in zip(values.row, values.value.tolist(), strict=True)]

    def refusal(self, *data, **keys):
        with pytest.raises(DataError) as caught:
            (self.read if len(data) == 2 else self.live)(*data, **keys)
        return str(caught.value)

    @staticmethod
    def left_out(dataset):
        return {(item.side, item.reason): list(item.rows) for item in dataset.left_out}


@pytest.fixture
def bench(tmp_path):
    return Bench(tmp_path)
