"""Dynare 6's ways of declaring and editing a model, each against the same model written plainly."""

import numpy as np
import pytest

import dsgevar
from support.texts import AR1

PLAIN = """var y w; varexo e u; parameters rho;
rho = 0.7;
model; y = rho*y(-1) + e; w = 2*y + u; end;
"""
SIZES = "shocks; var e = 1; var u = 4; corr e, u = 0.5; end;"


@pytest.mark.parametrize(
    "text",
    [
        "model; y|e = rho*y(-1) + e; w|e = 2*y + u|x + 0*e|x*rho|p; end; rho = 0.7;",
        "varexo e u; model; [endogenous='y'] y = rho|p*y(-1) + e + 0*w; [endogenous='w'] w = 2*y + u; end; rho = 0.7;",
        PLAIN.replace("var y w; varexo e u; parameters rho;", "var y e; varexo rho u; parameters w;").replace(
            "rho = 0.7", "change_type(var) w; change_type(varexo) e; change_type(parameters) rho; rho = 0.7"
        ),
        PLAIN.replace("var y w;", "var y x w; parameters b; b = 1; var_remove x b;"),
        PLAIN.replace("w = 2*y + u;", "[name='old'] w = y;") + "model_replace('old'); w = 2*y + u; end;",
        PLAIN.replace("var y w; varexo e u;", "var y w x; varexo e; var u;").replace(
            "end;", "[name='a', kind='b'] log(u) = y; [endogenous='x', use='none'] x*y = 1; end;"
        )
        + "model_remove([name='a', kind='b'], use='none');",
        PLAIN + "model_options(linear, bytecode);",
        PLAIN + "send_endogenous_variables_to_workspace\nwrite_latex_definitions\nresid(1)\n",
    ],
)
@pytest.mark.filterwarnings("ignore::dsgevar.Notice")
def test_each_form_gives_the_plain_model(load_text, text):
    expected, found = (load_text(each + SIZES).solve().irf(3) for each in (PLAIN, text))
    assert found.coords.equals(expected.coords)
    np.testing.assert_allclose(found, expected, atol=1e-12)


def test_a_variable_in_logs_keeps_its_responses_and_may_be_named_by_its_logarithm(load_text):
    text = "var(log) y; varexo e; model; log(y/2) = 0.7*log(y(-1)/2) + e; end; initval; y = 1; end;"
    text += "shocks; var e; stderr 0.1; end;"
    solution = load_text(text).solve()
    assert solution.roots == pytest.approx([0.7])
    assert solution.irf(2).values.ravel() == pytest.approx([0.2, 0.14])
    responses = load_text(text + "stoch_simul(order=1) LOG_y;").solve().irf(2)
    assert responses.sel(variable="LOG_y").values.ravel() == pytest.approx([0.1, 0.07])


@pytest.mark.parametrize(
    ("tail", "phrase"),
    [
        ("model_remove('none');", "no equation is tagged name='none'"),
        ("model; [name='a'] y = w; end; model_replace('a'); end; model_remove('a');", "no equation is tagged"),
        ("model; [name='a'] y + w = 0; end; model_remove('a');", "exactly one variable"),
        ("var_remove w;", "'w' is in use already"),
        ("change_type(var) rho;", "'rho' is in use already"),
        ("model; rho|e = 1; end;", "already a parameter"),
        ("model_options(liner);", "Did you mean 'linear'"),
        ("model; w = y*y; end; var z; model; z = 1; end; model_options(linear);", "equations for"),
        ("endval(learnt_in=2); e = 1; end;", "surprises"),
        ("data(series=ts);", "dseries"),
    ],
)
def test_faults(load_text, tail, phrase):
    with pytest.raises(dsgevar.ModelError, match=phrase):
        load_text(PLAIN + tail)


RHO = "estimated_params; rho, beta_pdf, 0.5, 0.2; end;\n"
MU = "estimated_params; mu, normal_pdf, 0, 1; end;\n"


@pytest.mark.parametrize(
    ("blocks", "names", "warning"),
    [
        (RHO + MU, ["rho", "mu"], "adds to the earlier one"),
        (RHO + MU + "estimated_params_remove; rho; end;", ["mu"], None),
        (RHO + MU.replace("params;", "params(overwrite);"), ["mu"], None),
        (MU.replace("end;", "rho, 0.3; end;") + RHO, ["rho"], None),
        (RHO + "estimated_params_init; mu, 3; stderr y, 1; end;", ["rho"], "'mu' is not estimated"),
        (RHO + "estimated_params_bounds; mu, 0, 3; end;", ["rho"], "'mu' is not estimated"),
        (RHO.replace("end;", "stderr w, gamma_pdf, 1, 1; corr y, w, normal_pdf, 0, 1; end;"), ["rho"], "not observed"),
        (RHO + "mu.prior(shape=normal, mean=0, stdev=1);", ["rho"], "estimated_params gives the priors"),
    ],
)
def test_blocks_of_estimated_parameters(load_text, recwarn, blocks, names, warning):
    model = load_text(f"{AR1}var w; model; w = y; end;\n{blocks}")
    said = [str(each.message) for each in recwarn]
    assert any(warning in message for message in said) if warning else not said
    assert model.posterior({"y": [1.2, 0.3, 1.9]}).names == names
