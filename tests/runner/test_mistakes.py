"""How a mistake in an experiment is told."""

import numpy as np
import pytest

from skygrids.runner.experiment import Experiment, GridEntry, SkySettings, make_experiment
from skygrids.support import checks
from skygrids.support.errors import BadInput


def test_a_bug_in_a_check_of_an_experiment_is_a_bug(monkeypatch):
    monkeypatch.setattr(checks, "one_of", lambda *_: np.stack([]))
    with pytest.raises(ValueError, match="to stack") as raised:
        make_experiment({"weights": "equal"}, [])
    assert not isinstance(raised.value, BadInput)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"columns": 3}, "columns: input should be a valid string or a valid list, not 3"),
        ({"units": ["deg", 3]}, "units[2]: input should be a valid string, not 3"),
        ({"sky": 3}, "sky: input should be a table, not 3"),
        (
            {"grids": [{"grid": "a", "select": 1.5}]},
            "grids[1].select: input should be a valid integer or a valid string, not 1.5",
        ),
    ],
)
def test_a_mistake_is_told_once(settings, message):
    with pytest.raises(ValueError) as caught:
        make_experiment(settings, ["globes"])
    assert str(caught.value) == message


@pytest.mark.parametrize("value", [[[None]], {"int": None}])
def test_no_key_leaks_a_union_tag(value):
    cases = [{key: value} for key in Experiment.model_fields if key not in ("grids", "schemes")]
    cases += [{"sky": {key: value}} for key in SkySettings.model_fields]
    cases += [{"grids": {"grid": "a", k: value}} for k in GridEntry.model_fields if k != "grid"]
    for settings in cases:
        with pytest.raises(ValueError) as caught:
            make_experiment(settings, ["globes"])
        for tag in ("list[", ".str", ".int", "function-", "skysettings"):
            assert tag not in str(caught.value).lower(), settings
