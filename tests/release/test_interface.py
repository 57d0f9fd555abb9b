"""A call, a command or a checkpoint that worked with a release works today."""

import shutil

import pandas as pd
import pytest
from support import releases
from support.releases import A_FUNCTION, GRID_SETTINGS, RELEASES, REQUIRED

import varlearn as vl

each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)


def changed_defaults(old, new):
    """Both map names to defaults."""
    for name, default in old.items():
        if name not in new:
            yield f"{name} is gone"
        elif default not in (new[name], A_FUNCTION, REQUIRED):
            yield f"the default of {name} was {default}, and is {new[name]}"
    for name, default in new.items():
        if default == REQUIRED and old.get(name) != REQUIRED:
            yield f"{name} must now be given"


def changed_parameters(old, new):
    """Both list each parameter's name, kind and default."""
    old_defaults = {name: default for name, _kind, default in old}
    new_defaults = {name: default for name, _kind, default in new}
    yield from changed_defaults(old_defaults, new_defaults)
    names = list(new_defaults)
    kinds = {name: kind for name, kind, _default in new}
    for position, (name, kind, _default) in enumerate(old):
        if name not in names:
            continue
        if kinds[name] != kind:
            yield f"{name} was {kind}, and is {kinds[name]}"
        elif "positional" in kind and names.index(name) != position:
            yield f"{name} has moved"


def test_the_first_release_is_found():
    assert RELEASES[0].name == "0.1.0"


@each_release
def test_names_keep_their_signatures(release):
    changes = []
    for name, old in releases.read_interface(release)["signatures"].items():
        thing = releases.look_up(name)
        if old is not None:
            new = releases.parameters_of(thing)
            changes += [f"{name}: {change}" for change in changed_parameters(old, new)]
    assert changes == []


@each_release
def test_methods_keep_their_names_and_options(release):
    changes = []
    for name, old in releases.read_interface(release)["methods"].items():
        new = releases.options_of(*name.split())
        changes += [f"{name}: {change}" for change in changed_defaults(old, new)]
    assert changes == []


@each_release
def test_the_command_keeps_its_flags(release):
    old_flags = releases.read_interface(release)["flags"]
    new_flags = releases.command_line()
    assert old_flags.keys() - new_flags.keys() == set()
    old_commands = {flag.split()[0] for flag in old_flags}
    for flag, new in new_flags.items():
        if flag in old_flags:
            old = old_flags[flag]
            assert new["values"] == old["values"], flag
            assert new["default"] == old["default"], flag
            assert new["required"] <= old["required"], flag
            assert not new["choices"] or set() < set(old["choices"]) <= set(new["choices"]), flag
        elif flag.split()[0] in old_commands:
            assert not new["required"], flag


@each_release
def test_a_checkpoint_is_resumed(release, tmp_path):
    checkpoint = tmp_path / "grid.jsonl"
    shutil.copyfile(release / "grid.jsonl", checkpoint)
    before = checkpoint.read_bytes()
    computed = []

    def experiment(level, name, window):
        computed.append(level)
        return releases.experiment(level, name, window)

    vl.grid(experiment, GRID_SETTINGS, checkpoint=checkpoint)
    assert computed == []
    assert checkpoint.read_bytes() == before

    wider = GRID_SETTINGS | {"level": [0.9, *GRID_SETTINGS["level"]]}
    table = vl.grid(experiment, wider, checkpoint=checkpoint)
    assert computed == [0.9, 0.9]
    assert checkpoint.read_bytes().startswith(before)
    pd.testing.assert_frame_equal(table, vl.grid(releases.experiment, wider))


def released(a, b=1, *, c=2, **options): ...


@pytest.mark.parametrize(
    ("today", "complaint"),
    [
        (lambda a, b=1, d=0, *, e=0, c=2, **options: 0, None),
        (lambda a, *, c=2, **options: 0, "b is gone"),
        (lambda a, b=1, *, c=2: 0, "options is gone"),
        (lambda a, d=0, b=1, *, c=2, **options: 0, "b has moved"),
        (lambda a, *, b=1, c=2, **options: 0, "b was positional_or_keyword, and is keyword_only"),
        (lambda a, b=3, *, c=2, **options: 0, "the default of b was 1, and is 3"),
        (lambda a, b=1, *, c=2, d, **options: 0, "d must now be given"),
    ],
)
def test_only_a_change_that_breaks_a_call_is_reported(today, complaint):
    changes = changed_parameters(releases.parameters_of(released), releases.parameters_of(today))
    assert next(changes, None) == complaint
