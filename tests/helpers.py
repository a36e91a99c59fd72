"""What many test modules need."""

import json
from pathlib import Path

import pytest

import simcred

ROOT = Path(__file__).resolve().parents[1]
BASE = {"title": "Notional", "model": {"name": "M"}, "intended_use": "Testing.", "alpha": 0.05}


def public_data(relative):
    """A file of the public data sets, which are kept beside the checkout because of their licences."""
    path = ROOT.parent / "shared" / "data" / relative
    if not path.exists():
        pytest.skip(f"the public data set {relative} is not beside the checkout")
    return path


def write_plan(folder, **keys):
    """Write a plan (JSON is YAML) with the given top-level keys over a minimal base, and return its path."""
    path = Path(folder) / "plan.yaml"
    path.write_text(json.dumps(BASE | keys, indent=1, ensure_ascii=False), encoding="utf-8")
    return path


def make_plan(folder, **keys):
    return simcred.load_plan(write_plan(folder, **keys))
