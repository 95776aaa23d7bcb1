"""The fuzzer is run by hand, so here each of its targets is kept in working order."""

import importlib
import random

import pytest

from fuzz import TARGETS
from pixelbridge.engine.engine import Engine


def cut_short(data):
    return data[:-3]


@pytest.mark.parametrize("name", TARGETS)
def test_a_target_takes_its_seeds_and_a_few_mutations(name):
    target, chance = importlib.import_module(f"fuzz.{name}"), random.Random(1)
    seeds = target.seeds()
    assert seeds and all(isinstance(seed, bytes) for seed in seeds)
    for seed in chance.sample(seeds, min(len(seeds), 8)):
        target.check(seed)
        target.check(target.mutate(seed, chance, cut_short) if hasattr(target, "mutate") else cut_short(seed))
    assert all(callable(getattr(module, function)) for module, function in getattr(target, "REMEMBERED", ()))


@pytest.mark.parametrize("name", ["sacn", "artnet", "ddp"])
def test_the_seeds_of_a_protocol_reach_the_short_way_for_steady_senders(name, monkeypatch):
    answers, repeat = [], Engine.repeat
    monkeypatch.setattr(Engine, "repeat", lambda *arguments: answers.append(repeat(*arguments)) or answers[-1])
    target = importlib.import_module(f"fuzz.{name}")
    for seed in target.seeds():
        target.check(seed)
    assert any(answers)
