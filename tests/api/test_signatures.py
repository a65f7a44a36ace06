"""The keywords and docstrings of the public functions agree with the options' declarations."""

import inspect
import re

import pytest

import automts
from automts.core.option_kinds import Choice
from automts.core.options import options_of
from automts.files.options import ReadOptions
from automts.state.settings import Settings

STEPS = {"mode", "only", "detector", "detector_params", "imputer", "imputer_params"}
DECLARED = [(automts.clean, Settings), (automts.read, ReadOptions)]


def documented(function):
    section = inspect.getdoc(function).split("Parameters\n----------\n")[1].split("\nReturns\n")[0]
    return dict(re.findall(r"^(\w+) : (.*)$", section, re.MULTILINE))


def keywords(function):
    parameters = inspect.signature(function).parameters.values()
    return {one.name: one.default for one in parameters if one.kind is one.KEYWORD_ONLY}


def test_each_option_is_a_keyword_and_each_keyword_an_option():
    assert set(keywords(automts.read)) == set(options_of(ReadOptions))
    assert set(keywords(automts.clean)) - STEPS - {"keep", "reject", "log", "history", "progress"} == set(
        options_of(Settings)
    )


@pytest.mark.parametrize(("function", "holder"), DECLARED)
def test_the_keywords_have_the_declared_defaults(function, holder):
    assert holder(**{name: keywords(function)[name] for name in options_of(holder)}) == holder()


@pytest.mark.parametrize("function", [automts.clean, automts.read, automts.apply_recipe])
def test_the_docstring_gives_each_parameter_with_its_default(function):
    entries = documented(function)
    assert list(entries) == list(inspect.signature(function).parameters)
    for name, default in keywords(function).items():
        assert entries[name].replace('"', "'").endswith(f", default={default!r}"), name


@pytest.mark.parametrize(("function", "holder"), DECLARED)
def test_the_docstring_lists_the_declared_choices(function, holder):
    for name, option in options_of(holder).items():
        kind = option.kind.each if option.per_sensor else option.kind
        if type(kind) is Choice:
            listed = ", ".join(f'"{value}"' for value in kind.labels)
            assert documented(function)[name].startswith(f"{{{listed}}}"), name


def test_a_recipe_takes_only_options_that_may_stand_beside_it():
    beside = {name for name, option in options_of(Settings).items() if option.beside_recipe}
    assert set(keywords(automts.apply_recipe)) - {"keep", "history", "log"} <= beside
