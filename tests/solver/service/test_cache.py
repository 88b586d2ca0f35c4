import os
import pickle
import random
import sqlite3
import stat
import time

import diskcache
import numpy as np
import pytest

from solver import load, solve
from solver.method.horizons import steady
from solver.problem.model import Model
from solver.service import cache
from solver.service.cache import SolutionCache, key
from solver.service.store import Store
from tests.servers import wait_until
from tests.support import article

FLIPS = 100


def key_of(name="fig06-stochastic-price", /, **changes):
    return key(Model.of(article(name, **changes)))


@pytest.mark.parametrize(
    "changes",
    [
        {"name": "another"},
        {"cost": " u**2 / 2.0"},
        {"parameters": {"unused": 1, "kappa": [2, 2]}},
        {"switching": [[-0.1, 0.1], [0.1, -0.1]]},
        {"sliders": {"mu": {"min": 0, "max": 9}}},
        {"grid": {"time_steps": 5}},
    ],
)
def test_the_key_ignores_what_does_not_decide_the_answer(changes):
    assert key_of(**changes) == key_of()


def test_the_key_holds_all_that_decides_the_answer(monkeypatch):
    changes = [
        {},
        *({field: "2"} for field in ("growth", "noise", "price", "cost", "discount")),
        *({"market": {field: "0.1"}} for field in ("drift", "noise", "min", "max")),
        *({"control": {field: 1}} for field in ("min", "max", "step")),
        *({"grid": {field: 9}} for field in ("max", "cells", "price_cells")),
        {"control": {"kind": "effort"}},
        {"parameters": {"mu": [2, 3]}},
        {"switching": [[0, 0.1], [0.2, 0]]},
        {"extinction": "absorbing"},
        {"scheme": "upwind"},
    ]
    seasons = [{}, {"period": 2}, {"grid": {"time_steps": 5}}]
    keys = [key_of(**each) for each in changes]
    keys += [key_of("fig07-seasonal-growth", **each) for each in seasons]
    monkeypatch.setattr(cache, "SOLVER", "next")
    keys.append(key_of())
    assert len(set(keys)) == len(keys)


def test_a_solution_comes_back_whole_from_a_private_folder(cache_folder):
    model = Model.of(article("fig07-seasonal-growth", grid={"max": 0.3, "cells": 20}))
    assert SolutionCache().get(model) is None
    solution = SolutionCache().solve(model)
    assert solution.warnings
    solution.settle()
    np.testing.assert_equal(vars(SolutionCache().get(model)), vars(solution))
    assert stat.S_IMODE(cache_folder.stat().st_mode) == 0o700


def test_an_unconverged_solution_is_not_kept(cache_folder, monkeypatch):
    monkeypatch.setattr(steady, "iteration_limit", lambda chain: 1)
    assert not SolutionCache().solve(Model.of(article())).converged
    assert SolutionCache().get(Model.of(article())) is None


def test_the_size_limit_evicts_the_least_recently_used(tmp_path):
    store, value = Store(tmp_path, 3_000_000), os.urandom(100_000)
    for index in range(80):
        store.set(str(index), value)
        store.get("0")
    assert (store.get("0"), store.get("1"), store.get("79")) == (value, None, value)
    assert sum(path.stat().st_size for path in tmp_path.rglob("*") if path.is_file()) < 3_100_000


@pytest.mark.parametrize("pattern", ["cache.db", "*.val"])
def test_damage_is_a_miss_and_heals(tmp_path, pattern):
    store, value = Store(tmp_path, 10**7), os.urandom(100_000)
    store.set("key", value)
    (path,) = tmp_path.rglob(pattern)
    path.write_bytes(b"junk" * 2000)
    assert store.get("key") is None
    assert store.set("key", value)
    assert store.get("key") == value


def test_any_flipped_bit_is_at_worst_a_miss_and_heals(tmp_path):
    values, chance = {str(k): os.urandom(200) for k in range(8)}, random.Random(0)
    for name, value in values.items():
        Store(tmp_path / "whole", 10**7).set(name, value)
    whole = (tmp_path / "whole" / "cache.db").read_bytes()
    used = [place for place, byte in enumerate(whole) if byte or place < 100]
    for trial in range(FLIPS):
        damaged = bytearray(whole)
        damaged[chance.choice(used)] ^= 1 << chance.randrange(8)
        (folder := tmp_path / str(trial)).mkdir()
        (folder / "cache.db").write_bytes(damaged)
        store = Store(folder, 10**7)
        assert all(store.get(name) in (None, value) for name, value in values.items()), trial
        for name in ("0", "new"):
            assert (store.set(name, b"fresh"), store.get(name)) == (True, b"fresh"), trial


@pytest.mark.parametrize("is_open", [False, True])
def test_another_programs_lock_is_a_miss_until_it_is_lifted(tmp_path, is_open):
    (first := Store(tmp_path, 10**7)).set("key", b"value")
    store = first if is_open else Store(tmp_path, 10**7)
    other = sqlite3.connect(tmp_path / "cache.db", isolation_level=None)
    other.execute("BEGIN EXCLUSIVE")
    began = time.monotonic()
    assert not any(store.get("key") or store.set("new", b"") for _ in range(30))
    assert time.monotonic() - began < 20  # diskcache alone waits 60 s each time
    other.close()
    assert wait_until(lambda: store.get("key")) == b"value"


def test_an_unusable_folder_still_gives_the_answer(tmp_path, caplog):
    (tmp_path / "file").touch()
    solution = SolutionCache(Store(tmp_path / "file" / "x", 10**7)).solve(Model.of(article()))
    assert np.isfinite(solution.value).all()
    assert caplog.text.count("without the cache") == 1


def test_a_pickle_is_never_loaded(tmp_path, monkeypatch):
    with diskcache.Cache(str(tmp_path)) as planted:
        planted["key"] = {"a": "pickle"}
    monkeypatch.setattr(pickle, "load", lambda *arguments: pytest.fail("unpickled"))
    assert Store(tmp_path, 10**7).get("key") is None


def test_a_model_in_steps_is_kept_as_the_library_gives_it():
    scenario = load("escapement").replace(next="(1 + r)*x/(1 + r*x/K)", parameters={"sigma": 0.183})
    (stored := SolutionCache()).solve(Model.of(scenario))
    kept, own = stored.get(Model.of(scenario)), solve(scenario)
    np.testing.assert_array_equal(kept.value, own.value)
    np.testing.assert_array_equal(kept.shadow_price([5, 20]), own.shadow_price([5, 20]))
