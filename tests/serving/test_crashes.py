"""A tick that dies, or meets a full disk, at each of its writes in turn. All data are notional."""

import errno
import hashlib
import itertools
import os
import shutil
from pathlib import Path

import pytest
from processes import contents

from simcred.tasks.history._runs import read_run
from simcred.tasks.history._verify import verify

WRITES = ("fsync", "rename", "replace", "link")


class Killed(BaseException):
    pass


def fail_from(patch, count, error):
    """The first `count` writes succeed, and no later one. Returns a list that is filled when one fails."""
    calls, failed = itertools.count(), []

    def failing(real):
        def call(*arguments, **options):
            if next(calls) >= count:
                failed.append(real)
                raise error
            return real(*arguments, **options)

        return call

    for name in WRITES:
        patch.setattr(os, name, failing(getattr(os, name)))
    if isinstance(error, Killed):
        # The dead tidy nothing up.
        patch.setattr(shutil, "rmtree", lambda *_, **__: None)
        patch.setattr(Path, "unlink", lambda *_, **__: None)
    return failed


@pytest.mark.parametrize("error", [Killed(), OSError(errno.ENOSPC, "No space left on device")], ids=repr)
def test_nothing_is_harmed_lost_or_repeated(study, serve, tmp_path, monkeypatch, error):
    monkeypatch.setattr("simcred.tasks.history._index._figure", lambda _: None)
    monkeypatch.setattr("simcred.tasks._record.SHARED_FROM", 0)
    start = serve(study.first_data(), tmp_path / "start")
    start.tick()
    earlier = contents(start.folders[0])
    study.failing_data()
    for count in itertools.count():
        served = serve(study, shutil.copytree(start.out, tmp_path / f"out{count}"))
        with monkeypatch.context() as patch:
            failed = fail_from(patch, count, error)
            try:
                served.tick()
            except Killed:
                assert failed
        visible = sorted(path.name for path in served.out.glob("[!.]*"))
        assert visible in (["index.html", "sled-0001"], ["index.html", "sled-0001", "sled-0002"])
        assert served.page.rstrip().endswith("</html>")
        served.restart()
        served.tick()
        assert served.tick().name == "Unchanged"
        first, second = served.folders
        assert contents(first) == earlier
        # The results are recomputed only once, at the end.
        kept = {file.path: file.sha256 for file in read_run(second).manifest.files}
        found = {name: hashlib.sha256(content).hexdigest() for name, content in contents(second).items()}
        assert found == kept | {"manifest.json": found["manifest.json"]}
        assert "sled-0002" in served.page
        # A notice may be sent again, but then under the same id.
        assert len({notice.id for notice in served.events if notice.run == "sled-0002"}) == 1
        if not failed:
            break
    assert count > 15
    assert verify(second).faults == []
