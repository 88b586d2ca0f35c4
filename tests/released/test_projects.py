"""Projects and a library as release 0.2.0 saved them, which later releases must open."""

import json
import shutil
from pathlib import Path

import pytest

from layouts.commands import verify
from layouts.project import project_from
from solver import ScenarioError, load
from solver.cli import main
from tests.support import ROOT, figure_2_data

SAVED = Path(__file__).with_name("library")
HERRING = json.loads((SAVED / "herring.json").read_bytes())


def test_a_project_opens_whole():
    scenario, view, data = project = project_from(HERRING)
    assert (scenario.author, view.tab, view.fitted is not None) == ("Ann", "advice", True)
    assert data == HERRING["data"]
    assert project_from(json.loads(project.to_bytes())) == project


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"project": 2}, "Upgrade Harvest Lab"),
        ({"data": {"files": [{"name": "a", "size": 1, "content": "é"}]}}, "damaged"),
        ({"scenario": None}, ""),
        ({"view": {"tab": 3}}, "view.tab"),
    ],
)
def test_a_project_that_cannot_be_read_is_refused(change, cause):
    with pytest.raises(ScenarioError) as caught:
        project_from(HERRING | change)
    assert cause in str(caught.value)


def test_a_parameter_may_still_be_called_source():
    parameters = figure_2_data()["parameters"] | {"source": 0.1}
    scenario = load(figure_2_data(growth="source + x*(mu - kappa*x)", parameters=parameters))
    assert scenario.replace(**{"scenario.source": "A survey"}).source == "A survey"


def test_verify_says_what_will_not_open_and_what_has_moved(tmp_path, monkeypatch, capsys):
    def verified():
        return main(["verify", str(tmp_path)], others=[verify]), capsys.readouterr().out

    monkeypatch.setenv("HARVESTLAB_LIBRARY_DIR", str(tmp_path))
    shutil.copy(SAVED / "herring.json", tmp_path)
    shutil.copy(ROOT / "tests" / "released" / "saved" / "steady.json", tmp_path)
    status, said = verified()
    assert (status, said.count("are recorded")) == (0, 2)

    kept = json.loads((tmp_path / ".answers.json").read_text())
    next(iter(kept["answers"].values()))["figures"]["fit's MSY"][0] *= 1.1
    (tmp_path / ".answers.json").write_text(json.dumps(kept))
    (tmp_path / "broken.json").write_text("{")
    status, said = verified()
    broken, herring, moved, steady = said.splitlines()
    assert (status, "will not open" in broken, "have moved" in herring) == (1, True, True)
    assert "The fit's MSY was" in moved and "are the same" in steady
