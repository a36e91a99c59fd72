"""A run folder appears whole or not at all, and its table is safe to open."""

import csv
import errno
import io
import os
from pathlib import Path

import pytest
from processes import contents

from simcred import InputError
from simcred.schemas._results import Condition, ResponseResults, Results
from simcred.tasks._record_folder import WriteError, check_folder, write_folder
from simcred.tasks._record_table import conditions_csv

FILES = {"inputs/live.csv": b"1", "results.json": b"2", "manifest.json": b"3"}


@pytest.fixture(params=["new", "empty", "working folder"])
def folder(request, tmp_path, monkeypatch):
    folder = tmp_path / "out"
    if request.param != "new":
        folder.mkdir()
    if request.param == "working folder":
        monkeypatch.chdir(folder)
    return folder


def test_a_folder_is_written_whole_with_nothing_beside_it(folder):
    check_folder(folder)
    write_folder(folder, FILES)
    assert contents(folder) == FILES
    assert sorted(path.name for path in folder.iterdir()) == ["inputs", "manifest.json", "results.json"]
    assert list(folder.parent.iterdir()) == [folder]
    assert Path.cwd().is_dir()


def test_a_full_disk_leaves_nothing(folder, monkeypatch):
    written = []

    def sync(descriptor):
        written.append(descriptor)
        if len(written) == len(FILES):
            raise OSError(errno.ENOSPC, "No space left on device")

    before = list(folder.parent.rglob("*"))
    monkeypatch.setattr(os, "fsync", sync)
    with pytest.raises(WriteError, match="No space left"):
        write_folder(folder, FILES)
    assert list(folder.parent.rglob("*")) == before


def test_what_arrives_after_the_check_is_not_overwritten(folder):
    check_folder(folder)
    folder.mkdir(exist_ok=True)
    (folder / "results.json").write_bytes(b"earlier")
    with pytest.raises(InputError, match="never overwritten"):
        write_folder(folder, FILES)
    assert contents(folder.parent) == {"out/results.json": b"earlier"}


@pytest.mark.skipif(os.name == "nt", reason="needs POSIX permissions")
def test_a_private_folder_stays_private(tmp_path):
    (tmp_path / "out").mkdir(mode=0o700)
    write_folder(tmp_path / "out", FILES)
    assert (tmp_path / "out").stat().st_mode & 0o777 == 0o700


def table(factors, response="y"):
    condition = Condition.model_construct(
        **dict.fromkeys(("live_mean", "sim_mean", "interval", "delta")),
        factors=factors,
        n_live=1,
        n_sim=2,
        difference=-1.5,
        power=0.9,
        verdict="pass",
        basis="Words.",
    )
    responses = {response: ResponseResults.model_construct(unit="µm", conditions=[condition])}
    content = conditions_csv(Results.model_construct(responses=responses))
    assert content.startswith(b"\xef\xbb\xbf")
    (row,) = csv.DictReader(io.StringIO(content.decode("utf-8-sig"), newline=""))
    return row


@pytest.mark.parametrize("text", ["=1+1", "+A1", "-2+3", "@SUM(A1)", " =1", "-inf"])
def test_no_name_or_level_becomes_a_formula(text):
    row = table({text: text}, response=text)
    assert row["response"] == row[f"'{text}"] == f"'{text}"


def test_no_formula_appears_where_a_spreadsheet_splits_at_semicolons():
    assert table({"site": "a;=1+1"})["site"] == "a;'=1+1"


def test_numbers_accents_and_blanks_are_left_as_they_are():
    row = table({"site": "Île, d’Été", "bank": "-10"})
    assert [row[key] for key in ("site", "bank", "unit", "difference", "delta")] == [
        "Île, d’Été",
        "-10",
        "µm",
        "-1.5",
        "",
    ]


def test_a_factor_may_share_its_name_with_a_column():
    row = table({"power": "High"})
    assert (row["power (factor)"], row["power"]) == ("High", "0.9")
