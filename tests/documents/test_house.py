"""A user's own templates, styles and logo."""

import hashlib
import io

import pytest
from helpers import make_plan
from PIL import Image

from simcred import PlanError
from simcred.tasks.rendering._house import house_of
from simcred.tasks.rendering._html import fill
from simcred.tasks.rendering._render import render

RESPONSES = {"y": {"distribution": "symmetric", "delta": 1}}


def write(folder, files):
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())


def picture(form):
    content = io.BytesIO()
    Image.new("RGB", (40, 20), "teal").save(content, form)
    return content.getvalue()


def test_own_templates_styles_and_logo_reach_the_pdf(study, read):
    made = study(RESPONSES, templates="own", logo="logo.png", documents="accreditation_report")
    own = {
        "own/styles/custom.css": "@media print{#problem::after{content:' (house style)'}}",
        "own/sections/decision.html.j2": "Board of {{ plan.model.name }} {{ results.caveats.clear() }}",
        "own/accreditation_report.html.j2": '{% extends "simcred/accreditation_report.html.j2" %}'
        '{% block appendices %}{% include "annex.html.j2" %}{% endblock %}',
        "own/annex.html.j2": "<p>Local annex.</p>",
    }
    write(made.plan._folder, own | {"logo.png": picture("PNG")})
    report = read(render(*made.inputs).files["accreditation-report.pdf"])
    assert "Board of M" in report.pages[0] and "Decision of the" not in report.text
    assert "Problem Statement (house style)" in report.text and "Local annex." in report.pages[-1]
    assert [image.image.size for image in report.pdf.pages[0].images] == [(40, 20)]
    assert all(hashlib.sha256(text.encode()).hexdigest() in report.text for text in own.values())
    assert made.results.caveats, "the template emptied the run's own list"


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("{{ plan.titel }}", "titel"),
        ("{% if %}", "Expected an expression"),
        ("{{ numbering.name('absent') }}", "refers to 'absent'"),
        ("{% include 'absent.html.j2' %}", "no template 'absent.html.j2'"),
        ("{% include '../plan.yaml' %}", "no template '../plan.yaml'"),
        ("{% include '_layout.html.j2' %}", "put 'simcred/' before"),
        ("{{ plan._document }}", "sandbox"),
        ("{{ plan.__class__ }}", "sandbox"),
        ("{{ plan.parse_file('plan.yaml') }}", "sandbox"),
        ("{{ path.write_text('changed') }}", "sandbox"),
        ("{{ ['changed'].sort(key=path.write_text) }}", "(not callable|sandbox)"),
    ],
)
def test_a_template_that_fails_or_oversteps_is_named_with_its_line(tmp_path, source, message):
    write(tmp_path, {"own/_layout.html.j2": f"Fine.\n{source}", "kept.txt": "kept"})
    plan = make_plan(tmp_path, responses=RESPONSES, templates="own")
    with pytest.raises(PlanError, match=rf"_layout\.html\.j2, line 2: .*{message}"):
        fill("_layout.html.j2", {"plan": plan, "path": tmp_path / "kept.txt"}, house_of(plan))
    assert (tmp_path / "kept.txt").read_text(encoding="utf-8") == "kept"


@pytest.mark.parametrize(
    ("keys", "files", "message"),
    [
        ({"templates": "own"}, {}, "not a folder"),
        ({"templates": "own"}, {"own/custom.css": "p {}"}, "Did you mean 'styles/custom.css'"),
        ({"templates": "own"}, {"own/styles/custom.css": b"\xe9"}, "not UTF-8"),
        ({"logo": "logo.png"}, {}, "not a file"),
        ({"logo": "logo.png"}, {"logo.png": "text"}, "not a whole PNG"),
        ({"logo": "logo.png"}, {"logo.png": picture("PNG")[:50]}, "not a whole PNG"),
        ({"logo": "logo.jpg"}, {"logo.jpg": picture("JPEG")[:-8]}, "not a whole PNG"),
        ({"logo": "logo.png"}, {"logo.png": bytes(5_000_001)}, "over 5 MB"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_an_unusable_folder_or_logo_loads_but_is_refused_before_printing(tmp_path, keys, files, message):
    write(tmp_path, files)
    plan = make_plan(tmp_path, responses=RESPONSES, **keys)
    with pytest.raises(PlanError, match=message):
        house_of(plan)


@pytest.mark.parametrize(
    ("content", "media_type"),
    [(picture("JPEG"), "image/jpeg"), ('<svg xmlns="http://www.w3.org/2000/svg"/>', "image/svg+xml")],
    ids=["jpeg", "svg"],
)
def test_a_logo_is_known_by_its_content(tmp_path, content, media_type):
    write(tmp_path, {"logo.png": content})
    plan = make_plan(tmp_path, responses=RESPONSES, logo="logo.png")
    assert house_of(plan).logo.startswith(f"data:{media_type};base64,")
