"""Printing: what it may open, and what happens where Pango or a font is missing."""

import io
import pickle
import platform
import subprocess
import sys

import pytest
from pypdf import PdfReader

from simcred.tasks.rendering._pango import missing_pango
from simcred.tasks.rendering._pdf import open_press

WITHOUT_PANGO = """
import pickle, sys, cffi
from pathlib import Path
from simcred.tasks.rendering._render import render

def absent(self, name, flags=0):
    raise OSError(f"cannot load library {name}")

cffi.FFI.dlopen = absent
path = Path(sys.argv[1])
path.write_bytes(pickle.dumps(render(*pickle.loads(path.read_bytes()))))
"""


def test_without_pango_the_html_is_still_made_in_silence(example, tmp_path):
    path = tmp_path / "exchange"
    path.write_bytes(pickle.dumps(example("missile").inputs))
    done = subprocess.run([sys.executable, "-c", WITHOUT_PANGO, path], capture_output=True)
    assert (done.returncode, done.stdout, done.stderr) == (0, b"", b"")
    rendered = pickle.loads(path.read_bytes())
    assert list(rendered.files) == ["accreditation-report.html"]
    assert b"usable with limitations" in rendered.files["accreditation-report.html"]
    assert "Pango" in rendered.pdf_problem


@pytest.mark.parametrize(
    ("system", "release", "advice"),
    [
        ("Linux", {"ID": "ubuntu", "ID_LIKE": "debian"}, "apt install libpango-1.0-0"),
        ("Linux", {"ID": "rocky", "ID_LIKE": "rhel centos fedora"}, "dnf install pango"),
        ("Linux", {"ID": "alpine"}, "apk add pango"),
        ("Linux", {"ID": "other"}, "your system's `pango` package"),
        ("Darwin", {}, "brew install pango"),
        ("Windows", {}, "MSYS2"),
    ],
)
def test_advice_suits_the_system(monkeypatch, system, release, advice):
    monkeypatch.setattr(platform, "system", lambda: system)
    monkeypatch.setattr(platform, "freedesktop_os_release", lambda: release)
    assert advice in missing_pango()


def test_only_embedded_resources_are_opened(tmp_path):
    sheet = tmp_path / "outside.css"
    sheet.write_text("p::after { content: 'outside' }", encoding="utf-8")
    links = (sheet.as_uri(), "data:text/css,p::before{content:'embedded'}")
    html = "".join(f'<link rel="stylesheet" href="{link}">' for link in links) + "<p>text</p>"
    with open_press() as press:
        text = PdfReader(io.BytesIO(press.pdf(html, {}))).pages[0].extract_text()
    assert "embedded" in text and "outside" not in text


def test_a_character_that_no_font_has_is_noticed():
    with open_press() as press:
        press.pdf("<p>é Ж \U0010fffd</p>", {})
    assert press.unprintable == {"\U0010fffd"}
