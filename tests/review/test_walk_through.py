"""docs/walk-through.md, block by block."""

import json
import re
import shlex
from pathlib import Path

from helpers import ROOT
from pypdf import PdfReader


def test_the_walk_through_goes_from_an_empty_folder_to_a_report(simcred_command):
    page = (ROOT / "docs" / "walk-through.md").read_text(encoding="utf-8")
    assert not list(Path().iterdir())
    output = ""
    for language, block in re.findall(r"```(\w+)\n(.*?)```", page, re.DOTALL):
        if language == "yaml":
            with Path("plan.yaml").open("a", encoding="utf-8") as plan:
                plan.write(block)
        elif language == "python":
            exec(block, {})
        elif language == "sh":
            for line in block.splitlines():
                done = simcred_command(*shlex.split(line)[1:])
                assert done.status == 0, done.err
                output = " ".join(done.out.split())
        else:
            for line in block.splitlines():
                assert line in output

    assert "states the 5 things" in PdfReader("review/review-packet.pdf").pages[0].extract_text()
    results = json.loads(Path("report/results.json").read_bytes())
    conditions = results["responses"]["tracking_error"]["conditions"]
    assert [c["verdict"] for c in conditions] == ["pass", "pass", "pass", "fail"]
    assert not [caveat for caveat in results["caveats"] if "approv" in caveat["text"]]
    report = " ".join(
        " ".join(p.extract_text().split()) for p in PdfReader("report/accreditation-report.pdf").pages
    )
    assert "approved, as it stands, by Your name" in report
