"""What MATLAB lines write stays in memory, and what they read is stored only as far as the model needs it."""

import shutil
import warnings

import numpy as np
import pytest
from scipy.io import savemat

import dsgevar
from support.folders import TESTS
from support.texts import AR1

pytestmark = pytest.mark.filterwarnings("ignore::dsgevar.Notice")

CASES = TESTS / "script" / "cases"
PRIOR = "estimated_params; rho, beta_pdf, 0.5, 0.2; end;\n"
SERIES = np.sin(np.arange(20.0))[:, None]
SECRET = 987654.321


def estimation(name):
    return f"\n{PRIOR}estimation(datafile='{name}', mode_compute=0, mh_replic=0);\n"


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture
def stale(tmp_path):
    """The files that an earlier run has left."""
    savemat(tmp_path / "raw.mat", {"g": SERIES / 100})
    savemat(tmp_path / "obs.mat", {"y": 0 * SERIES + 1})
    (tmp_path / "table.csv").write_text("y\n" + "1\n" * 20)
    (tmp_path / "simulated.m").write_text("y = ones(20, 1);")
    (tmp_path / "script.m").write_text("load obs\ny = y + 0;")
    (tmp_path / "prepare.m").write_text("function prepare(g)\ny = 100*g;\nsave('obs.mat', 'y');")


@pytest.mark.parametrize(
    ("code", "name"),
    [
        ("y2 = 100*g;\nverbatim;\ny = y2;\nsave('obs.mat', 'y');\nend;", "obs"),
        ("verbatim;\ny = 100*g;\nsave new y\nend;", "new"),
        ("verbatim;\ny = 100*g;\nsave -v7 obs\nend;", "obs.mat"),
        ("s.y = 100*g;\nsave('obs', '-struct', 's');\nother = 1;\nsave('obs', 'other', '-append');", "obs"),
        ("s.y = 100*g;\nsave('first', '-struct', 's');\ncopyfile('first.mat', 'obs.mat');", "obs"),
        ("s.y = 100*g;\nsave('obs', '-struct', 's');", "script"),
        ("prepare(g);", "obs"),
    ],
)
def test_data_that_the_file_saves_are_the_data(load_text, tmp_path, stale, code, name):
    model = load_text(f"{AR1}load raw.mat\n{code}{estimation(name)}")
    before = contents(tmp_path)
    assert model.posterior().log_density() == pytest.approx(model.posterior(SERIES).log_density(), rel=1e-13)
    assert contents(tmp_path) == before
    assert not (tmp_path / "new.mat").exists()


def test_each_estimation_has_the_file_as_it_was_then(load_text, tmp_path, stale):
    save = "load raw\ns.y = %d*g;\nsave('obs', '-struct', 's');\n"
    model = load_text(AR1 + save % 100 + estimation("obs") + save % 200 + "estimation(datafile=obs);")
    steps = dsgevar.run(model, out=tmp_path / "run", progress=False)
    expected = [model.posterior(scale * SERIES).log_density() for scale in (1, 2)]
    assert [step.data["log_density"].item() for step in steps] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("code", "name"),
    [
        ("stoch_simul(periods=200);\ndatatomfile('simulated', []);", "simulated"),
        ("stoch_simul(periods=200);\nsave obs y", "obs"),
        ("s.y = randn(20, 1);\nsave('obs', '-struct', 's');", "obs"),
        ("x = 1;\nok = xlswrite('table.csv', x);", "table.csv"),
        ("x = 1;\nfile = fopen('table.csv', 'w'); fprintf(file, 'y\\n'); fclose(file);", "table"),
        ("s.y = ones(20, 1);\nif rand > 0.5, save('obs', '-struct', 's'); end", "obs"),
    ],
)
def test_data_that_cannot_be_worked_out_name_the_line_that_writes_them(load_text, stale, code, name):
    model = load_text(AR1 + code + estimation(name))
    with pytest.raises(dsgevar.UnsupportedError, match="the line writes") as caught:
        model.posterior()
    assert caught.value.place.line == 12
    assert np.isfinite(model.posterior(SERIES).log_density())


def test_a_line_that_may_write_any_file_is_named(load_text, stale):
    model = load_text(f"{AR1}status = system('python make.py');{estimation('obs')}")
    with pytest.warns(dsgevar.Notice, match=r"model\.mod:11: this line is not carried out"):
        model.posterior()


@pytest.mark.parametrize(
    ("code", "value"),
    [
        ("x = 1/3;\nsave t x\nx = 0;\nload t\nrho = x;", 1 / 3),
        ("csvwrite('t.csv', [1/3 2]);\nx = csvread('t.csv');\nrho = x(1);", 0.33333),
        ("x = 1/3;\nsave t.txt x -ascii\nload t.txt\nrho = t;", 0.33333333),
        ("delete obs.mat\nx = exist('obs.mat', 'file') + exist('raw.mat');\nrho = x/8;", 0.25),
    ],
)
def test_a_load_finds_what_has_been_written(load_text, stale, tmp_path, code, value):
    assert load_text(AR1 + code).parameters["rho"] == value
    assert (tmp_path / "obs.mat").exists()


def test_a_load_of_what_cannot_be_worked_out_names_the_line_that_writes_it(load_text, stale):
    with pytest.raises(dsgevar.UnsupportedError, match=r"writes table\.csv") as caught:
        load_text(AR1 + "f = fopen('table.csv', 'a');\nx = load('table.csv');\nrho = x;")
    assert caught.value.place.line == 11


def test_a_data_script_may_ask_what_exists_and_build_its_statements(load_text, tmp_path, stale):
    (tmp_path / "data.m").write_text(
        "if exist('raw.mat', 'file') && ~exist('scale', 'var'), load raw; scale = 100; end\n"
        "names = char('y', 'other');\n"
        "for i = 1:size(names, 1), eval([deblank(names(i, :)) sprintf(' = %g*g;', scale*i)]); end"
    )
    model = load_text(AR1 + estimation("data"))
    assert model.posterior().log_density() == pytest.approx(model.posterior(SERIES).log_density())


@pytest.fixture
def stored(tmp_path):
    """Estimates a model in a folder of its own, and returns the notices and every byte of the run."""
    folder = tmp_path / "model"
    folder.mkdir()
    (tmp_path / "private.txt").write_text(f"{SECRET}\n")
    (tmp_path / "words.txt").write_text("private words\n")
    (tmp_path / "shared.inc").write_text("// private words\nmu = 3; % private words\n")
    savemat(tmp_path / "private.mat", {"level": 3.0, "salary": SECRET})
    savemat(folder / "own.mat", {"level": 3.0, "salary": SECRET})
    (tmp_path / "setup.m").write_text(
        f"% private words\nsalary = {SECRET};\nhalf = 1.5; % private words\ndisp('private words')\n"
        f"bonus = salary/2\nfor i = 1:2\n level = i*half;\nend\nsalary\n"
    )
    (tmp_path / "helper.m").write_text("function x = helper\n% private words\nx = ...\n 3;")
    (folder / "link.mat").symlink_to(tmp_path / "private.mat")

    def estimate(code, **arguments):
        (folder / "m.mod").write_text(f"{AR1}{code.replace('ROOT', tmp_path.as_posix())}\n{PRIOR}")
        with warnings.catch_warnings(record=True) as notices:
            warnings.simplefilter("always")
            model = dsgevar.load(folder / "m.mod", **arguments)
        fit = model.posterior(SERIES).estimate(50, 1, tmp_path / "run", sampler="mode", progress=False)
        again = dsgevar.open_run(tmp_path / "run")
        assert again.posterior.log_density() == fit.posterior.log_density()
        everything = b"".join(contents(tmp_path / "run").values())
        for secret in (b"private words", str(SECRET).encode(), np.float64(SECRET).tobytes()):
            assert secret not in everything
        return model, [str(notice.message) for notice in notices if "from outside the" in str(notice.message)]

    return estimate


@pytest.mark.parametrize(
    ("code", "name"),
    [
        ("junk = load('../private.txt');\nmu = 3;", "private.txt"),
        ("load ../private.txt\nprivate\nmore = 2*private;\nmu = 3;", "private.txt"),
        ('/*\n@#include "../words.txt"\n*/\nmu = 3;', "words.txt"),
        ('@#includepath ".."\n@#include "shared.inc"', "shared.inc"),
        ("load ../private\ndisp(salary)\ntwice = 2*salary;\nmu = level;", "private.mat"),
        ("p = load('ROOT/private.mat');\nif isfield(p, 'salary')\nmu = p.level;\nend", "private.mat"),
        ("load link\nsave copy salary\nmu = level;", "link.mat"),
        ("run('../setup.m')\nmu = level;", "setup.m"),
        ("addpath ..\nx = helper();\nmu = x;", "helper.m"),
    ],
)
def test_a_file_from_outside_is_named_and_kept_only_as_needed(stored, code, name):
    model, notices = stored(code)
    assert model.parameters["mu"] == 3
    assert [name in notice for notice in notices] == [True]


def test_the_models_own_files_are_abridged_too_but_not_named(stored):
    assert stored("load own\nif exist('own.mat', 'file')\nmu = level;\nend")[1] == []


def test_a_folder_that_the_user_names_is_not_outside(stored, tmp_path):
    assert stored("load ../private\nmu = level;", include_paths=[tmp_path])[1] == []


@pytest.mark.parametrize(
    ("code", "phrase"),
    [("load model_mode\nrho = xparam1;", "would write this file"), ("x = exist('y_e');\nrho = x;", "have set y_e")],
)
def test_what_dynares_commands_would_leave_behind_is_not_guessed(load_text, tmp_path, stale, code, phrase):
    savemat(tmp_path / "model_mode.mat", {"xparam1": 0.3})
    model = load_text(f"{AR1}{PRIOR}estimation(datafile=table, mh_replic=0);\n{code}\nstoch_simul;")
    with pytest.raises(dsgevar.UnsupportedError, match=phrase):
        dsgevar.run(model, out=tmp_path / "run", progress=False)


def test_a_file_that_prepares_its_own_data_has_dynares_log_posterior():
    assert dsgevar.load(CASES / "saves_its_data.mod").posterior().log_density() == pytest.approx(-48.13, abs=0.005)


def test_the_command_line_stores_nothing_of_a_private_file(cli, tmp_path):
    shutil.copytree(CASES, tmp_path / "sent")
    (tmp_path / "private.txt").write_text("1.5\nprivate words\n")
    status, _, errors = cli("estimate", "sent/reads_outside.mod", "--sampler", "mode", "--draws", 50, "--out", "run")
    assert status == 0
    assert "../private.txt is read from outside" in errors
    assert b"private words" not in b"".join(contents(tmp_path / "run").values())
