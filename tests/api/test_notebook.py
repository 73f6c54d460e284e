"""What a notebook, a process pool and a browser get from a result."""

import inspect
import pickle
import re
import tomllib
import warnings
from html.parser import HTMLParser

import numpy as np
import pytest
from matplotlib.figure import Figure

import ltr
from ltr.kit.bundled import sample_path

HOSTILE = "<script>alert(1)</script> & $x$"


def short_deck():
    deck = ltr.sample_deck("venus_atmosphere")
    for job in deck.jobs:
        job["TF"], job.title = 30, HOSTILE
    return deck


def mars_entry():
    flight = tomllib.loads(sample_path("flight_mars.toml").read_text("utf-8"))
    flight["data"]["file"] = str(sample_path("flight_accel.csv"))
    flight["known"] = [{"altitude_km": 8.5, "sigma": {"altitude_km": 0.1}}]
    flight["altimeter"] = {"columns": {"time_s": [168, 170], "altimeter_m": [8800, 8500]}, "noise_m": 200}
    return flight


RUNS = {
    "run": lambda: ltr.run(short_deck(), fit=np.True_, corrected=np.True_, error_analysis=np.False_),
    "flight": lambda: ltr.run_flight(mars_entry(), progress=lambda *_: None),
    "forward": lambda: ltr.run_flight(sample_path("flight_planned.toml")),
    "shuttle": lambda: ltr.run_shuttle(
        sample_path("shuttle_ascent"), truth=sample_path("shuttle_ascent.csv"), corrected=np.True_
    ),
    "sunblazer": lambda: ltr.run_sunblazer(sample_path("sunblazer_spadaf"), program="spadaf"),
    "relative": lambda: ltr.run_relative(sample_path("relative_rendezvous")),
    "secor": lambda: ltr.run_secor("locate", sample_path("secor_stations.csv"), sample_path("secor_ranges.csv")),
}


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.targets, self.words = set(), set(), ""
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.targets |= {value for name, value in attributes if name in ("href", "src")}

    def handle_data(self, data):
        self.words += data


def check_front_page(folder):
    text = (folder / "index.html").read_text("utf-8")
    page = Page(text)
    assert page.targets == {path.name for path in folder.glob("[!.]*")} - {"index.html", "checkpoint.npz"}
    assert ("script" in page.tags, "<dd></dd>" in text, "</b> </figcaption>" in text) == (False, False, False)
    warns = "no warning" not in re.search('</h1>\n<div class="message verdict .*', text)[0]
    assert re.findall("<h2>(\\w+)", text) == ["Warnings"] * warns + ["Summary", "Plots", "Tables"]
    assert re.search(rf"Program: \S.* Release: ltr {ltr.__version__} Command: ltr\S.* Seed: \S", page.words)
    return page


@pytest.mark.slow
@pytest.mark.parametrize("name", RUNS)
def test_a_result_survives_a_pickle_and_shows_itself(name, tmp_path):
    result = RUNS[name]()
    twin = pickle.loads(pickle.dumps(result))
    assert (twin.listing(), repr(twin), len(repr(twin)) < 200) == (result.listing(), repr(result), True)
    assert twin.write(tmp_path) == []
    page = check_front_page(tmp_path)
    assert (HOSTILE in page.words) == (name == "run")
    assert "script" not in Page(twin._repr_html_()).tags
    figures = twin.plot()
    assert {f"{figure.get_label()}.png" for figure in figures} == {path.name for path in tmp_path.glob("*.png")}
    assert all(isinstance(figure, Figure) for figure in figures)


@pytest.mark.slow
def test_a_study_does_so_too(tmp_path):
    study = ltr.montecarlo(short_deck(), 2, workers=1, out=tmp_path, corrected=np.True_)
    twin = pickle.loads(pickle.dumps(study))
    assert (twin.summary(), "2 cases" in repr(twin)) == (study.summary(), True)
    assert HOSTILE in check_front_page(tmp_path).words
    assert twin.plot("errors")._repr_png_().startswith(b"\x89PNG")
    with pytest.raises(ltr.InputError, match="this run has errors, consistency"):
        twin.plot("trajectory")


def test_a_warning_of_a_run_is_a_warning_of_python_at_the_callers_line(tmp_path, cli):
    (tmp_path / "deck").write_text("54.3 0.5 0.0\n" * 100)
    with pytest.warns(ltr.LtrWarning, match="starts from the first card") as caught:
        ltr.run_relative(tmp_path / "deck").write(tmp_path / "out", plots=False)
    assert [one.filename for one in caught] == [__file__]
    assert "starts from the first card" in Page((tmp_path / "out" / "index.html").read_text("utf-8")).words
    with warnings.catch_warnings(action="error", category=ltr.LtrWarning):
        assert cli("relative", tmp_path / "deck")[2].count("starts from the first card") == 1


def test_hasattr_and_in_behave_as_usual():
    deck = short_deck()
    result = ltr.run(deck)
    assert (hasattr(result, "fit"), hasattr(result, "reconstruction")) == (False, True)
    assert not hasattr(ltr.Deck([deck.generator]), "reconstructor")
    with pytest.raises(ltr.InputError, match="give fit=True"):
        _ = result.fit
    job = deck.generator
    job["C(20)"] = 1.01
    assert [key in job for key in ("TF", "tf", "C(20)", "C(19)", "RESTRT", "NOSUCH", 3)] == [True] * 3 + [False] * 4
    assert ("TF" in list(job), len(repr(deck)) < 60) == (True, True)


@pytest.mark.slow
def test_a_warning_names_its_job_where_a_deck_has_several():
    deck, case_a = short_deck(), ltr.sample_deck("case_a")
    for job in case_a.jobs:
        job["TF"] = 220
    deck.jobs += case_a.jobs
    result = ltr.run(deck)
    assert [sum(one.severity == "warning" for one in job.messages) for job in result.jobs] == [0, 0, 0, 1]
    assert "reconstruction 2: the 1971 filter" in result._repr_html_()


def test_a_comparison_is_true_if_the_listings_are_the_same(tmp_path):
    for name, seed in (("a", 1), ("b", 2)):
        (tmp_path / name).write_text(ltr.run(short_deck(), seed=seed).listing())
    assert [bool(ltr.diff(tmp_path / "a", tmp_path / name)) for name in "ab"] == [True, False]


def test_the_covariance_has_its_labels():
    deck = ltr.sample_deck("case_b")
    deck.generator["TF"] = deck.reconstructor["TF"] = 50
    result = ltr.run(deck)
    sigmas = dict(zip(result.covariance_labels, np.sqrt(result.covariance[-1].diagonal()), strict=True))
    last = result.reconstruction[-1]
    assert (sigmas["velocity"], sigmas["C(3)"]) == pytest.approx((last["velocity_sigma_km_s"], last["c3_sigma_k"]))


def test_help_explains_every_argument():
    unexplained = []
    for name in set(ltr.__all__) - {"LtrError", "LtrWarning"}:
        public = getattr(ltr, name)
        # LTR alone makes results.
        functions = [] if name in ("Result", "Outcome", "Study", "Comparison", "Regression") else [public]
        if inspect.isclass(public):
            members = [member for base in public.__mro__ if base.__module__.startswith("ltr") for member in vars(base)]
            functions += [getattr(public, member) for member in members if member[0] != "_"]
        for function in filter(callable, functions):
            text = inspect.getdoc(function) or ""
            arguments = set(inspect.signature(function).parameters) - {"self"}
            unexplained += [
                (name, function.__name__, one) for one in arguments if not re.search(rf"\b{one}:|`{one}`", text)
            ]
    assert unexplained == []
