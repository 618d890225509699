"""Reports: their content, their files, and the page in a real browser."""

import csv
import shutil
from pathlib import Path

import pandas as pd
import pytest

import dsgevar
from dsgevar.model import file_of
from dsgevar.tables import as_csv, as_latex
from support import plain
from support.fits import fit_at
from support.folders import RUNS
from support.inside import spec_of
from support.texts import AR1, linear

HOSTILE = "=<script>alert(1)</script> $\\bad{ & 5%"
FIGURES = {
    "prior_posterior",
    "diagnostics",
    "evidence_curve",
    "responses",
    "discrepancies",
    "loss_surfaces",
    "worst_regret",
    "frontier",
    "loss_bands",
    "responses_by_rule",
}


@pytest.fixture(scope="module")
def report(tmp_path_factory, nk3):
    path = tmp_path_factory.mktemp("report") / "m.mod"
    text = (
        spec_of(nk3).source.text.replace("'demand'", f"'{HOSTILE}'").replace("'response to inflation'", f"'{HOSTILE}'")
    )
    path.write_text(text)
    posterior = dsgevar.load(path).posterior(file_of(nk3).folder / "nk3.csv", method="policy-var", weight=1, lags=2)
    fit = posterior.estimate(draws=400, seed=1, weights=[0.5, 1], progress=False)
    return fit.report(fit.policy(draws=40, search=True))


def test_it_leads_with_findings_and_cautions(report):
    assert set(report.figures) == FIGURES
    for phrase in ("evidence peaks at weight", "The recommended rule is", " the baseline"):
        assert phrase in " ".join(report.findings)
    assert "at an end of the grid" in " ".join(report.cautions)
    assert len(report.tables["losses"]) == 4 * 40
    assert report.figures["evidence_curve"]._repr_png_().startswith(b"\x89PNG")


@pytest.mark.slow
def test_export(report, tmp_path):
    files = report.export(tmp_path, ["pdf", "csv", "tex"])
    assert len(files) == len(report.figures) + 2 * len(report.tables)
    assert (tmp_path / "responses.pdf").read_bytes().startswith(b"%PDF")
    table = pd.read_csv(tmp_path / "parameters.csv", index_col=0)
    assert table["mean"].tolist() == pytest.approx(report.tables["parameters"]["mean"].tolist(), rel=1e-14)
    assert table["meaning"]["psi1"] == f"'{HOSTILE}"


def test_users_text_stays_text_in_tables():
    frame = pd.DataFrame({"@x": [-1.5], "note": [HOSTILE]}, pd.Index(["+a_b"], name="name"))
    assert list(csv.reader(as_csv(frame).splitlines())) == [["name", "'@x", "note"], ["'+a_b", "-1.5", f"'{HOSTILE}"]]
    assert r"+a\_b & $-$1.500 & =\textless{}script" in as_latex(frame)
    assert r"\$\textbackslash{}bad\{ \& 5\% \\" in as_latex(frame)


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("chromium"), reason="needs Chromium on the PATH")
def test_the_page_works_offline_in_a_browser(report, tmp_path):
    from playwright.sync_api import sync_playwright

    address, events = report.write(tmp_path / "report.html").as_uri(), []
    quiet = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=quiet)
        page = browser.new_page(offline=True, viewport={"width": 420, "height": 800})
        page.on("request", lambda request: events.append(request.url[:200]))
        for fault in ("console", "pageerror", "dialog"):
            page.on(fault, events.append)
        page.goto(address)
        assert page.locator("h2").all_inner_texts()[:3] == [
            "What was found",
            "What to distrust",
            "Priors and posteriors",
        ]
        widths = page.eval_on_selector_all("img", "images => images.map(image => image.naturalWidth)")
        assert len(widths) == len(FIGURES)
        assert min(widths) > 300
        assert page.evaluate("document.documentElement.scrollWidth") <= 420
        assert HOSTILE in page.inner_text("#parameters")
        assert not page.is_visible("#losses table")
        page.click("#losses summary")
        assert page.locator("#losses tbody tr:visible").count() == 160
        browser.close()
    assert [event for event in events if not str(event).startswith("data:")] == [address]


def test_a_model_that_is_not_invertible_is_flagged(load_text):
    tail = "varobs y; estimated_params; b, normal_pdf, 2, 0.1; end;"
    model = load_text(linear("y = e + b*e(-1);", parameters="b=2", tail=tail))
    fit = fit_at(model.posterior(plain.simulate(model, 60, seed=1), weight=1), [[2 + i / 100] for i in range(20)])
    assert "In 100% of the draws the model is not invertible" in " ".join(fit.report().cautions)


@pytest.mark.slow
def test_the_report_command_shows_the_last_ranking(cli):
    shutil.copytree(RUNS / "format-1", "a")
    assert cli("policy", "a", "--grid", "psi1=1.7,2.9", "--analyses", "backward")[0] == 0
    assert cli("report", "a", "--export", "files", "--formats", "csv")[1].endswith("report.html\n")
    assert pd.read_csv("files/losses.csv")[["analysis", "psi1"]].values.tolist() == [
        ["backward", 1.7],
        ["backward", 2.9],
    ]
    assert "exists" in cli("report", "a", "--out", "files/losses.csv")[2]


def test_run_reports_on_a_model_that_is_only_solved(cli):
    Path("m.mod").write_text(AR1 + "stoch_simul(irf=10);")
    assert cli("run", "m.mod", "--out", "solved")[0] == 0
    assert "data:image/svg+xml" in Path("solved/report.html").read_text(encoding="utf-8")
