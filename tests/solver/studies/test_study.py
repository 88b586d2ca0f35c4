import json
import os
import signal
import zipfile

import numpy as np
import pandas as pd
import pytest

from layouts.commands import verify
from solver import ScenarioError, cli, evaluate, load, solve, study, sweep
from solver.problem import limits

GRIDDED = load("fig02-quadratic-cost")
SCENARIO = GRIDDED.automatic()
# With no noise and no cap, the stock is held at K(r − δ)/2r.
LOGISTIC = load({
    "parameters": {"r": 0.5, "K": 100}, "growth": "r*x*(1 - x/K)", "noise": "0.01*x",
    "price": "1", "cost": "0", "control": {"min": 0}, "discount": 0.05,
})  # fmt: skip


def command(*words):
    return cli.main(list(map(str, words)), others=[verify])


def test_three_keys_and_cases_give_a_row_for_each_run_within_its_error():
    vary = {"r": np.array([0.4, 0.8]), "K": [100, 300], "price": ["1", "2"]}
    cases = pd.DataFrame({"discount": [0.1, np.nan]}, index=["hasty", "as given"])
    frame = study(LOGISTIC, vary, cases, x0=200).to_frame()
    assert list(frame) == [
        "case", "discount", "r", "K", "price", "value", "threshold", "error", "warnings", "failure",
    ]  # fmt: skip
    assert frame.discount.tolist() == [0.1] * 8 + [0.05] * 8
    level = frame.K * (frame.r - frame.discount) / (2 * frame.r)
    exact = 200 - level + frame.r * level * (1 - level / frame.K) / frame.discount
    assert frame.threshold.values == pytest.approx(level, rel=0.005)
    assert frame.value.values == pytest.approx(frame.price.astype(float) * exact, rel=0.002)
    assert frame.error.between(1e-9, 0.01).all()


def test_each_measure_is_what_the_analysis_gives():
    measures = ["value", "threshold", "risk", "risk.2", "long_run", "loss", "best_threshold", "msy"]
    outlook, rule = {"x0": 1, "limit": 0.1, "horizon": 3}, "max(0, x - 0.3)"
    (row,) = study(SCENARIO, measures=measures, rule=rule, **outlook).to_frame().to_dict("records")
    first, second = (evaluate(SCENARIO, rule, regime=regime, **outlook) for regime in (1, 2))
    expected = {
        "value": first.start_value,
        "value.2": second.start_value,
        "threshold.2": 0.3,
        "risk": first.risk,
        "risk.2": second.risk,
        "mean_harvest": first.long_run.mean_harvest,
        "loss": 1 - first.start_value / evaluate(SCENARIO, **outlook).start_value,
        "best_threshold.2": solve(SCENARIO).threshold[1],
        "msy": 2.5**2 / 8,
    }
    assert {name: row[name] for name in expected} == pytest.approx(expected, rel=0.005)
    assert row["status"] == "settles"


def test_a_study_agrees_with_a_sweep_and_takes_the_keys_that_it_refuses():
    axes = {"mu.1": [2, 4], "switching": [0.1, 1]}
    found, swept = study(SCENARIO, axes), sweep(SCENARIO, axes)
    assert found["value"] == pytest.approx(swept.value.ravel(), rel=1e-4)
    changes = {"mu": [4, 1], "control.max": None, "end": {"time": 2}, "x0": 0.5, "regime": 2}
    changed = SCENARIO.replace(parameters={"mu": [4, 1]}, control={"max": None}, end={"time": 2})
    right = evaluate(changed, x0=0.5, regime=2).start_value
    assert study(SCENARIO, cases=[changes], measures="value")["value"] == pytest.approx(
        right, 0.003
    )


def test_another_models_policy_loses_in_all_but_its_own_model():
    found = study(LOGISTIC, {"K": [100, 200]}, measures="loss", rule=LOGISTIC, x0=100)
    held, best = (100 - x + 0.5 * x * (1 - x / 200) / 0.05 for x in (45, 90))
    assert found["loss"] == pytest.approx([0, 1 - held / best], abs=0.003)


def test_a_run_that_fails_is_a_row_and_the_rest_go_on():
    found = study({"a": LOGISTIC, "b": SCENARIO}, {"K": [100, "many"]})
    frame = found.to_frame()
    assert frame.scenario.tolist() == ["a", "a", "b", "b"]
    assert frame.value.notna().tolist() == [True, False, False, False]
    assert "K" in frame.failure[1]
    assert "3 of 4 runs failed" in found.warnings[0]


@pytest.mark.parametrize(("scheme", "order"), [("upwind", 1), ("central", 2)])
def test_a_study_of_the_grid_gives_the_order_and_each_true_error(scheme, order):
    scenario = GRIDDED.replace(scheme=scheme, control={"step": None})
    frame = study(scenario, {"grid.cells": [1000, 200, 400]}, measures="value.1", x0=1).to_frame()
    assert frame.order.values == pytest.approx([order, np.nan, np.nan], abs=0.25, nan_ok=True)
    right = evaluate(SCENARIO.replace(tolerance=1e-6), x0=1).start_value
    assert frame.error.values == pytest.approx(abs(right / frame["value.1"] - 1), abs=5e-5)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"vary": {"grid.cell": [1]}}, "Did you mean 'grid.cells'"),
        ({"vary": {"mu.3": [1]}}, "last regime is 2"),
        ({"vary": {"mu": 3}}, "a list of values"),
        ({"vary": {"mu": range(1000), "kappa": range(1000)}}, "this has 1,000,000"),
        ({"vary": {"mu": [1]}, "cases": [{"mu": 2}]}, "in the cases too"),
        ({"measures": ["treshold"]}, "Did you mean 'threshold'"),
        ({"measures": ["loss"]}, "following a rule"),
        ({"rule": "0.5*y"}, "'y'"),
    ],
)
def test_what_is_wrong_with_every_run_is_refused_at_once(options, cause):
    with pytest.raises(ScenarioError, match=cause):
        study(SCENARIO, **options)


@pytest.mark.parametrize("workers", [1, 2])
def test_ctrl_c_keeps_the_rows_that_are_done(workers, tmp_path, request):
    # A run that a shell starts in the background ignores Ctrl-C, unlike one in a terminal.
    before, parent = signal.signal(signal.SIGINT, signal.default_int_handler), os.getpid()
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, before))

    def interrupting(x):
        if not (tmp_path / "sent").exists():
            (tmp_path / "sent").touch()
            os.kill(parent, signal.SIGINT)
        return x

    rules = [f"{k / 500}*x" for k in range(500)]
    rules[23] = interrupting
    with pytest.warns(UserWarning, match="stopped"):
        found = study(SCENARIO, {"rule": rules}, measures="value", workers=workers)
    assert not found.is_complete
    assert 10 <= len(frame := found.to_frame()) < 400
    assert frame.value[3] == pytest.approx(evaluate(SCENARIO, frame.rule[3]).start_value, rel=1e-3)


@pytest.fixture(scope="module")
def small():
    rules = ["=x", "0.5*x", {"x": [0, 1], "u": [0, np.inf]}, solve(SCENARIO), "Averaged model"]
    return study(SCENARIO, {"rule": rules}, [{"mu": [4, 1]}], ["loss", "status"], x0=1)


@pytest.mark.parametrize("name", ["archive", "archive.zip"])
def test_an_archive_verifies(small, name, tmp_path, capsys):
    small.save(tmp_path / name)
    assert command("verify", tmp_path / name) == 0
    assert "all 20 figures of 5 runs" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("name", "change", "words"),
    [
        ("study.json", lambda text: text.replace('"kappa": 2.0', '"kappa": 2.2'), "loss was"),
        ("table.csv", lambda text: text.replace("settles", "extinct"), "status was extinct"),
        ("table.csv", lambda text: text[: len(text) // 2], "damaged"),
        ("study.json", lambda text: text[:-9], "damaged"),
    ],
)
def test_what_has_moved_or_is_damaged_is_named(small, name, change, words, tmp_path, capsys):
    small.save(tmp_path)
    (tmp_path / name).write_text(change((tmp_path / name).read_text("utf-8")), "utf-8")
    assert command("verify", tmp_path) == 1
    assert words in capsys.readouterr().out


def test_an_archive_past_the_limit_or_cut_short_is_refused(small, tmp_path, capsys, monkeypatch):
    small.save(path := tmp_path / "whole.zip")
    (tmp_path / "cut.zip").write_bytes(path.read_bytes()[:-30])
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as packed:
        packed.writestr("padding", bytes(200_000))
    monkeypatch.setattr(limits, "ARCHIVE_BYTES", 100_000)
    (tmp_path / "fine.json").write_text(json.dumps(SCENARIO.to_dict()))
    assert command("verify", tmp_path) == 1
    cut, fine, whole = capsys.readouterr().out.splitlines()
    assert "not a whole zip" in cut and "opens, as a scenario" in fine and "limit" in whole


def test_a_function_is_not_archived_and_other_files_are_not_replaced(small, tmp_path):
    with pytest.raises(ScenarioError, match="holds no code"):
        study(SCENARIO, rule=lambda x: x).save(tmp_path / "a.zip")
    (tmp_path / "table.csv").write_text("mine")
    with pytest.raises(ScenarioError, match="of its own"):
        small.save(tmp_path)


def test_the_command_runs_a_file_with_its_cases(tmp_path, capsys):
    (tmp_path / "model.json").write_text(json.dumps(LOGISTIC.to_dict()))
    (tmp_path / "cases.csv").write_text("case,K\nsmall,100\nlarge,200\n")
    asked = {"scenario": "model.json", "cases": "cases.csv", "measures": ["threshold"], "x0": 50}
    (tmp_path / "study.json").write_text(json.dumps(asked))
    assert command("study", tmp_path / "study.json", "-o", tmp_path / "out") == 0
    table = pd.read_csv(tmp_path / "out" / "table.csv")
    assert table.threshold.values == pytest.approx([45, 90], rel=0.005)
    assert json.loads((tmp_path / "out" / "versions.json").read_text())["starts"][0]["x0"] == 50
    (tmp_path / "model.json").unlink()
    assert command("verify", tmp_path / "out") == 0
