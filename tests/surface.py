"""Describes what programs can depend on. `data/stored/surface-N.json` is release N's description.

As a script, it prints that of the fastwit which it imports.
"""

import inspect
import json

import fastwit
from fastwit.cli.main import cli

SWAP = "II + XX + YY + ZZ"


def parameters(function):
    return [
        [name, found.kind.name, None if found.default is found.empty else repr(found.default)]
        for name, found in inspect.signature(function).parameters.items()
    ]


def results():
    """One of each class that a public function returns, and of each class inside those."""
    checked, swept = fastwit.check(SWAP), fastwit.sweep("II", SWAP, (-1, 1))
    shares = fastwit.screen_ensemble("induced", 2, seed=1, method="exact")
    volume = fastwit.estimate_volume(section="bell-diagonal", samples=32, seed=1)
    scan = fastwit.screen_ensemble("induced", 2, seed=1, method="exact", scan=("rank", [2]))
    detected, better = fastwit.detect("II - XX - YY - ZZ"), fastwit.improve("2 II - XX + YY - ZZ")
    mixed = fastwit.detect([[int(i < 2 > j) for i in range(9)] for j in range(9)])
    states = fastwit.screen_states("II", method="exact")
    return [
        *(checked, checked.certificate, checked.min_local_value, checked.verdict),
        *(swept, swept.positive[0], shares, shares.shares["witness"], shares.counts),
        *(volume, volume.witness, fastwit.screen(SWAP, method="exact"), fastwit.example("E")),
        *(fastwit.necessary_criterion(SWAP), fastwit.groebner_criterion(SWAP, seconds=0.001)),
        *(scan, checked.decomposition, detected, fastwit.repair("XX")),
        *(better, better.slack, fastwit.detect_measured({"XX": 0.9, "ZZ": 0.9}, errors=0.02)),
        *(states, fastwit.StateVerdict(states.verdicts), mixed.mixture),
        *(detected.noise_threshold, detected.noise_threshold.lower),
    ]


def attributes(result):
    inherited = {*dir(int), *dir(float), *dir(dict), *dir(list)}  # these vary with Python's version
    return [name for name in dir(result) if name[0] != "_" and name not in inherited]


def flags(command):
    def default(option):
        return option.default if isinstance(option.default, str | int | float) else None

    return {
        name: [option.nargs, default(option), list(getattr(option.type, "choices", ()))]
        for option in command.params
        for name in option.opts + option.secondary_opts
        if name.startswith("-")
    }


def surface():
    public, samples = [getattr(fastwit, name) for name in fastwit.__all__], results()
    return {
        "paths": {item.__name__: item.__module__ for item in [*public, *map(type, samples)]},
        "functions": {
            item.__name__: parameters(item) for item in filter(inspect.isfunction, public)
        },
        "attributes": {type(item).__name__: attributes(item) for item in samples},
        "keys": {
            type(item).__name__: list(item.to_dict())
            for item in samples
            if hasattr(item, "to_dict")
        },
        "flags": {name: flags(command) for name, command in cli.commands.items()},
    }


if __name__ == "__main__":
    print(json.dumps(surface(), indent=1))
