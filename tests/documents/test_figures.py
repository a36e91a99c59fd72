"""Every kind of figure is drawn for the methods that call for it, and for no other."""

import re
from xml.etree import ElementTree

import matplotlib as mpl
import pytest

from simcred.methods._registry import METHODS
from simcred.tasks.drawing._canvas import fit, house_style, text_width
from simcred.tasks.drawing._draw import OF_A_METHOD, OF_THE_DATA, draw

MEAN = {"distribution": "symmetric", "delta": 1}
SKEWED = {"distribution": "skewed", "delta": "30%"}
BINARY = {"distribution": "binary", "delta": 0.2}
CLASSES = {"distribution": "categorical", "delta": 0.2, "classes": ["kill", "damage", "miss"]}
TWO_BY_TWO = {"levels": {"a": ["A", "B"], "b": ["C", "D"]}}
PAIRED = {"live": 12, "sim": 12, "data": {"match_by": "row"}}
CASES = [
    (MEAN, ["t_test", "combo", "area_metric"], {}, ["distributions", "cdf", "p_tails", "u_pool"]),
    (SKEWED, ["ks", "jackknife"], TWO_BY_TWO, ["cdf", "estimate"]),
    (MEAN, ["regression", "emulation", "wald"], TWO_BY_TWO, ["prediction_intervals", "terms", "estimate"]),
    (SKEWED, ["lognormal_regression"], TWO_BY_TWO, ["terms"]),
    (SKEWED, ["trace_regression"], PAIRED, ["pairs", "differences_on_sums"]),
    (MEAN, ["ci_inclusion", "prediction_interval"], {"live": 1}, ["inclusion", "inclusion"]),
    (MEAN | {"coordinates": ["east", "north"]}, ["p_tail_2d"], {}, ["plane"]),
    (BINARY, ["logistic_regression", "positive_correlation"], TWO_BY_TWO, ["proportions", "pairs", "terms"]),
    (BINARY, ["emulation"], TWO_BY_TWO, ["proportions"]),
    (CLASSES, ["fisher_exact"], {}, ["classes"]),
]


def words(figure):
    return [node.text for node in ElementTree.fromstring(figure.svg).iter("{http://www.w3.org/2000/svg}text")]


def test_every_method_names_figures_that_exist():
    assert all(method.figures for method in METHODS.values() if method.run)
    assert {kind for method in METHODS.values() for kind in method.figures} == {*OF_THE_DATA, *OF_A_METHOD}
    assert {kind for *_, kinds in CASES for kind in kinds} >= {*OF_THE_DATA, *OF_A_METHOD}


@pytest.mark.parametrize(
    ("response", "methods", "design", "kinds"), CASES, ids=["+".join(c[1]) for c in CASES]
)
def test_methods_get_their_figures_with_captions(study, response, methods, design, kinds):
    made = study({"y": response | {"methods": methods}}, **design)
    assert [figure.kind for figure in made.figures.responses["y"]] == kinds
    assert all(words(figure) for figure in made.figures.responses["y"])
    assert (made.figures.coverage is not None) == ("levels" in design)
    captions = re.findall(r"<figcaption><b>Figure\s(\d+)\.</b> \w", made.source("accreditation_report"))
    assert captions == [str(n + 1) for n in range(1 + ("levels" in design) + len(kinds))]


def test_a_method_that_only_describes_gets_its_intervals_printed(study):
    made = study({"y": MEAN | {"methods": ["confidence_interval"]}}, {"a": ["A", "B"]})
    terms = [term for test in made.results.responses["y"].tests for term in test.terms]
    printed = re.findall(
        r'<td class="figures">([\d.]+) to ([\d.]+)</td>',
        made.source("accreditation_report").split("<h4>Tests")[1],
    )
    assert len(terms) == 4
    assert [float(end) for ends in printed for end in ends] == pytest.approx(
        [end for term in terms for end in term.interval], abs=0.0051
    )


def test_verdict_figure_names_each_condition_beside_its_verdict(example):
    missile = example("missile")
    shown = words(missile.figures.summary)
    numbers = shown[shown.index("no.") + 1 :][:12]
    verdicts = [word for word in shown if word in ("pass", "fail")][:12]
    conditions = missile.results.responses["miss_distance"].conditions
    assert dict(zip(numbers, verdicts, strict=True)) == {
        str(n + 1): c.verdict for n, c in enumerate(conditions)
    }


def test_coverage_marks_a_level_with_no_live_run(study):
    factors = {"a": {"levels": ["A", "B", "Untried"]}}
    partly = study({"y": MEAN}, {"a": ["A", "B"]}, factors=factors)
    wholly = study({"y": MEAN}, {"a": ["A", "B"]})
    assert "no live run: the model extrapolates" in words(partly.figures.coverage)
    assert "no live run: the model extrapolates" not in words(wholly.figures.coverage)


def test_large_samples_stay_light(study):
    response = MEAN | {"methods": ["paired_t", "trace_regression"]}
    paired = study({"y": response}, live=5000, sim=5000, data={"match_by": "row"}, resamples=99)
    pooled = study({"y": MEAN | {"methods": ["t_test", "combo"]}}, live=1000, sim=20000, resamples=99)
    figures = paired.figures.responses["y"] + pooled.figures.responses["y"]
    assert len(figures) == 5
    assert max(len(figure.svg) for figure in figures) < 120_000


def test_the_users_matplotlib_settings_neither_matter_nor_change(example):
    missile = example("missile")
    plan, _, prepared, results, figures = missile.inputs
    with mpl.rc_context({"font.size": 30, "text.usetex": True}):
        assert draw(plan, prepared, results) == figures
        assert mpl.rcParams["font.size"] == 30


def test_long_labels_keep_both_ends():
    with house_style():
        short = fit("approach from the far north, variant 12", 1.0)
        assert text_width(short) <= 1.0
    assert short.startswith("appro") and short.endswith("12") and "…" in short
