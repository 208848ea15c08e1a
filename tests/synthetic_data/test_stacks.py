import numpy as np
import pytest

from stresscube.synthetic_data.earth import ELASTIC, FRACTURES, SyntheticSurvey
from support.seismic import score
from support.seismic_jobs import run

SURVEY = SyntheticSurvey((12, 12, 551), "time")
RICKER = {"kind": "ricker", "frequency": 25}
SHALE = slice(300, 525)


def traces(names, columns=range(0, 12, 3)):
    return SURVEY.inline(6, np.array(columns), names)


@pytest.mark.parametrize("name", ["p_40_060", "monitor_30_000"])
def test_a_trace_does_not_depend_on_the_others(name):
    np.testing.assert_array_equal(traces([name])[name][2], traces([name], [6])[name][0])


def test_azimuthal_stacks_are_those_of_a_forward_job_on_the_whole_rock():
    cubes = traces([*ELASTIC, *FRACTURES, "p_25_030", "p_25_120"])
    job = {
        "workflow": "forward",
        "inputs": {name: name for name in ELASTIC},
        "fractures": [{name: name for name in FRACTURES}],
        "stacks": [{"angle": 25, "azimuth": each} for each in (30, 120)],
        "wavelet": RICKER,
    }
    results = run(job, cubes, step=SURVEY.step)
    for name in ("p_25_030", "p_25_120"):
        np.testing.assert_allclose(results[name], cubes[name], atol=1e-6)


def test_the_time_lapse_pair_gives_back_its_change_in_stress():
    rock = ("vp", "vs", "density", "c111", "c112", "c123")
    cubes = traces([*rock[:3], *SURVEY.stacks["timelapse"]])
    cubes = {name: values[:, SHALE] for name, values in cubes.items()}
    views = [(angle, azimuth) for angle in (10, 20, 30) for azimuth in (0, 90)]
    job = {
        "workflow": "timelapse",
        "inputs": {name: name for name in rock},
        "stress_azimuth": 0,
        "stacks": [
            {"angle": angle, "azimuth": azimuth}
            | {survey: f"{survey}_{angle}_{azimuth:03}" for survey in ("baseline", "monitor")}
            for angle, azimuth in views
        ],
        "wavelet": RICKER,
    }
    found = run(job, cubes, step=SURVEY.step)["stress_change"]
    assert score(found.ravel(), cubes["stress_change"].ravel())[1] < 0.15
