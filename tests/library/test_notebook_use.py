"""Models from text, mappings that refuse changes, and what a notebook shows."""

import copy
import json
import pickle
from pathlib import Path

import pytest
import xarray as xr

import dsgevar

TEXT = """var y (long_name='<script>$x$'); varexo e; parameters rho; rho = @{RHO};
model(linear); y = rho*y(-1) + e; end; shocks; var e; stderr 1; end;"""


def test_loads_reads_text_as_a_file_in_the_working_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("core.inc").write_text(TEXT)
    Path("d.csv").write_text("y\n1\n2\n0.5\n")
    text = '\ufeff@#include "core.inc"\r\nvarobs y; estimation(datafile=d);'
    model = dsgevar.loads(text, name="mine", defines={"RHO": 0.6})
    assert (model.name, model.solve().moments().loc["y", "sd"]) == ("mine", pytest.approx(1.25))
    assert model.posterior().data["y"].tolist() == [1, 2, 0.5]


def test_faults_of_loads_are_named():
    with pytest.raises(dsgevar.ModelError, match=r"model\.mod:2:"):
        dsgevar.loads(TEXT.replace("y(-1)", "z(-1)"), defines={"RHO": 0.6})
    with pytest.raises(dsgevar.OptionError, match=r"use dsgevar\.load"):
        dsgevar.loads("nk3")
    with pytest.raises(dsgevar.OptionError, match="cannot be named"):
        dsgevar.loads(TEXT, name="a/b")
    with pytest.raises(dsgevar.ModelError, match=r"dsgevar\.loads"):
        dsgevar.load(TEXT)


@pytest.mark.filterwarnings("error")
def test_mappings_warn_of_changes_and_their_copies_do_not(nk3):
    solution = nk3.solve()
    moments = solution.moments()
    for mapping in (nk3.parameters, nk3.long_names, solution.steady_state, solution.parameters):
        key = next(iter(mapping))
        for other in (mapping.copy(), mapping | {}, copy.deepcopy(mapping), pickle.loads(pickle.dumps(mapping))):
            other[key] = 3
        assert json.dumps(mapping) == json.dumps(dict(mapping))
        for method, arguments in {"__setitem__": (key, 3), "update": ({key: 3},), "pop": (key,), "clear": ()}.items():
            with pytest.warns(dsgevar.Notice, match="cannot be changed"):
                getattr(mapping, method)(*arguments)
    assert solution.moments().equals(moments)


def test_changed_parameters_leave_the_model_alone_and_can_still_be_passed_on(nk3):
    values = nk3.parameters
    with pytest.warns(dsgevar.Notice, match="fixed="):
        values["psi1"] = 3
    assert nk3.solve(values).parameters["psi1"] == 3 != nk3.parameters["psi1"]


def test_objects_show_as_tables(nk3, small_fit):
    assert ">response to inflation</td>" in nk3._repr_html_()
    assert f">{nk3.solve().moments().loc['infl', 'sd']:.3f}</td>" in nk3.solve()._repr_html_()
    assert "psi1 = 2." in nk3.posterior(fixed={"psi1": 2})._repr_html_()
    assert f">{small_fit.summary().loc['psi1', 'mean']:.3f}</td>" in small_fit._repr_html_()


def test_users_text_stays_text_and_a_unit_root_shows():
    model = dsgevar.loads(TEXT, defines={"RHO": 1})
    assert "&lt;script&gt;" in model._repr_html_()
    assert ">-</td>" in model.solve()._repr_html_()


def test_only_the_whole_ranking_shows_its_verdict(small_fit, tmp_path):
    losses = small_fit.policy(draws=20)
    assert f"The recommended rule is psi1 = {losses.attrs['recommended']['psi1']:g}" in losses._repr_html_()
    for part in (losses.isel(psi1=[0]), losses[["loss"]].mean("draw"), pickle.loads(pickle.dumps(losses))):
        assert "The recommended rule" not in part._repr_html_()
    losses.to_netcdf(tmp_path / "losses.nc")
    assert xr.load_dataset(tmp_path / "losses.nc").equals(losses)


@pytest.mark.slow
def test_a_comparison_across_models_shows_its_ranking(nk3):
    result = dsgevar.compare_rules([nk3], rules=["Taylor", "LWW"], benchmarks=False, progress=False)
    assert f'<tbody><tr><td style="text-align:left">{result.attrs["best_on_average"]}</td>' in result._repr_html_()
    assert "Rules across models" not in result.sel(rule="Taylor")._repr_html_()
