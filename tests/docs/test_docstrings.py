"""Every public name describes its arguments and its result, and has an example that runs."""

import doctest
import inspect
from functools import cached_property

import matplotlib.pyplot as plt
import pytest
from numpydoc.docscrape import NumpyDocString

import dsgevar


def public_objects():
    for name in dsgevar.__all__:
        found = getattr(dsgevar, name)
        yield name, found
        if inspect.isclass(found):
            for member in dir(found):
                value = inspect.getattr_static(found, member)
                if not member.startswith("_") and is_ours(value):
                    yield f"{name}.{member}", value


def is_ours(member):
    """Whether it is a property, or a method that this package defines."""
    if isinstance(member, property | cached_property):
        return True
    return inspect.isfunction(member) and member.__module__.startswith("dsgevar")


def names_in(section):
    return [name.strip(" *\\") for entry in section if entry.desc for name in entry.name.split(",")]


def faults(found):
    """What its docstring lacks. A property or an exception needs only a summary, and a class an example too."""
    docstring = NumpyDocString(inspect.getdoc(found) or "")
    lacking = [] if any(docstring["Summary"]) else ["a summary"]
    is_class = inspect.isclass(found) and not issubclass(found, Exception)
    if (is_class or inspect.isfunction(found)) and not any(">>>" in line for line in docstring["Examples"]):
        lacking.append("an example")
    if not inspect.isfunction(found):
        return lacking
    signature = inspect.signature(found)
    arguments = [name for name in signature.parameters if name != "self"]
    described = names_in([*docstring["Parameters"], *docstring["Other Parameters"]])
    lacking += [f"the argument {name}" for name in arguments if name not in described]
    if all(parameter.kind is not parameter.VAR_KEYWORD for parameter in signature.parameters.values()):
        lacking += [f"a reason to describe {name}" for name in described if name not in arguments]
    has_result = signature.return_annotation not in (None, "None")
    if has_result and not any(entry.desc for entry in [*docstring["Returns"], *docstring["Yields"]]):
        lacking.append("the result")
    return lacking


PUBLIC = dict(public_objects())


def test_the_check_finds_what_is_lacking():
    def half_described(a, b) -> int:
        """Add two numbers.

        Parameters
        ----------
        a, c : int
            The terms.
        """

    assert faults(half_described) == ["an example", "the argument b", "a reason to describe c", "the result"]


def test_every_public_name_is_described():
    assert [f"{name} lacks {fault}" for name, found in PUBLIC.items() for fault in faults(found)] == []


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::dsgevar.Notice")  # the examples take few draws
@pytest.mark.parametrize("name", [name for name, found in PUBLIC.items() if ">>>" in (inspect.getdoc(found) or "")])
def test_the_example_runs(name, tmp_path, monkeypatch):
    """Output is compared only where the example shows some."""
    monkeypatch.chdir(tmp_path)
    test = doctest.DocTestParser().get_doctest(inspect.getdoc(PUBLIC[name]), {}, name, None, None)
    for example in test.examples:
        example.want = example.want or "...\n"
    report = []
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    failed = runner.run(test, out=report.append).failed
    plt.close("all")
    assert not failed, "".join(report)
