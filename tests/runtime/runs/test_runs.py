"""Stored runs."""

import json
import shutil

import numpy as np
import pytest
import xarray as xr

import dsgevar
from support import plain
from support.folders import RUNS
from support.inside import theta_of
from support.texts import AR1

FIXTURES = RUNS


@pytest.fixture
def stored(small_fit, tmp_path):
    folder = small_fit.save(tmp_path / "run")
    small_fit.path = None
    return folder


def test_a_run_opens_whole_after_a_move(small_fit, stored):
    fit = dsgevar.open_run(stored.rename(stored.with_name("moved")))
    assert fit.summary().equals(small_fit.summary())
    assert (fit.log_evidence, fit.log_evidence_se, fit.seed) == (small_fit.log_evidence, small_fit.log_evidence_se, 3)
    xr.testing.assert_equal(fit.draws, small_fit.draws)
    assert fit.posterior.log_density(theta_of(fit)[1, 5]) == pytest.approx(fit.draws["sample_stats"]["lp"][1, 5].item())
    xr.testing.assert_identical(fit.policy(draws=20), small_fit.policy(draws=20))


def test_a_run_needs_neither_its_includes_nor_its_data_file(tmp_path):
    source = tmp_path / "source"
    source.mkdir()
    (source / "core.inc").write_text(AR1.replace("rho", "draw"))
    (source / "m.mod").write_text('@#include "core.inc"\nestimated_params; draw, beta_pdf, 0.5, 0.2; end; demean y;')
    model = dsgevar.load(source / "m.mod")
    plain.simulate(model, 40, seed=1).to_csv(source / "d.csv", index=False)
    posterior = model.posterior(source / "d.csv", sample="5:35", presample=3, values={"mu": 0.1})
    made = posterior.estimate(draws=400, out=tmp_path / "run")
    shutil.rmtree(source)

    opened = dsgevar.open_run(tmp_path / "run").posterior
    assert (opened.sample, opened.observations, opened.log_density()) == ("8:35", 28, posterior.log_density())
    assert opened.estimate(draws=400, seed=made.seed).summary().equals(made.summary())


@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_arviz_opens_the_draws(small_fit, stored):
    import arviz

    draws = arviz.from_netcdf(stored / "draws.nc")
    np.testing.assert_allclose(arviz.summary(draws, round_to=9)["mean"], small_fit.summary()["mean"], atol=1e-8)
    assert draws["var_posterior"]["coefficients"].sel(regressor="infl(-2)", equation="int").shape == (4, 100)


@pytest.mark.parametrize("folder", sorted(FIXTURES.glob("format-*")), ids=lambda path: path.name)
def test_runs_of_every_released_format_open(folder):
    fit = dsgevar.open_run(folder)
    recorded = json.loads((folder / "run.json").read_text())
    assert fit.log_evidence == recorded["log_evidence"]
    assert list(fit.summary().index) == recorded["parameters"]
    assert fit.posterior.log_density(theta_of(fit)[0, 0]) == pytest.approx(fit.draws["sample_stats"]["lp"][0, 0].item())
    assert np.isfinite(fit.policy(draws=5)["loss"]).all()
    assert len(dsgevar.compare(fit)) == len(recorded["evidence_curve"])
    assert "best_rules" in fit.report().tables


def test_the_current_format_has_a_fixture(stored):
    version = json.loads((stored / "run.json").read_text())["format_version"]
    assert (FIXTURES / f"format-{version}" / "run.json").exists()


def test_nothing_is_overwritten_unasked(small_fit, stored, tmp_path):
    before = (stored / "run.json").read_bytes()
    with pytest.raises(dsgevar.RunError, match="already holds a run"):
        small_fit.posterior.estimate(out=stored)
    with pytest.raises(dsgevar.RunError, match="not a stored run"):
        small_fit.posterior.estimate(out=tmp_path, overwrite=True)
    with pytest.raises(dsgevar.RunError, match=r"safe in .*run-2"):
        small_fit.save(stored)
    assert (stored / "run.json").read_bytes() == before
    assert dsgevar.open_run(tmp_path / "run-2").seed == 3


@pytest.mark.slow
def test_overwriting_keeps_the_users_own_files(small_fit, stored):
    (stored / "notes.txt").write_text("mine")
    small_fit.posterior.estimate(draws=400, seed=4, out=stored, overwrite=True)
    assert dsgevar.open_run(stored).seed == 4
    assert (stored / "notes.txt").read_text() == "mine"


def test_a_failed_write_leaves_the_old_run(small_fit, stored, monkeypatch):
    def fill_disk(*arguments, **options):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(xr.DataTree, "to_netcdf", fill_disk)
    with pytest.raises(dsgevar.RunError, match="No space left"):
        small_fit.save(stored, overwrite=True)
    assert [path.name for path in stored.parent.iterdir()] == ["run"]
    assert dsgevar.open_run(stored).seed == 3


@pytest.mark.parametrize(
    ("file", "damage", "phrase"),
    [
        ("draws.nc", lambda raw: raw[:1000], "draws.nc has changed"),
        ("data.csv", lambda raw: raw.replace(b"1", b"2"), "data.csv has changed"),
        ("run.json", lambda raw: raw[:50], "run.json cannot be read"),
        ("run.json", lambda raw: raw.replace(b'"method"', b'"other"'), "does not describe"),
        ("run.json", lambda raw: raw.replace(b'"format_version": ', b'"format_version": 9'), "Upgrade"),
    ],
)
def test_damage_is_named(stored, file, damage, phrase):
    (stored / file).write_bytes(damage((stored / file).read_bytes()))
    with pytest.raises(dsgevar.RunError, match=phrase):
        dsgevar.open_run(stored)
