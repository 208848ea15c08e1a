"""An editor that holds `stresscube schema` agrees with the loader."""

import json
from importlib.resources import files
from pathlib import Path

import pytest
from jsonschema import Draft202012Validator

from stresscube.pipeline.job.loading import read_job
from stresscube.pipeline.workflows.dispatch import load_jobs
from stresscube.pipeline.workflows.json_schema import job_schema

CONFIGS = sorted(Path(str(files("stresscube.configs"))).rglob("*.yaml"))
JOB = {"inputs": {"vp": "vp.sgy", "vs": "2300 m/s"}}


@pytest.fixture(scope="module")
def validator():
    schema = json.loads(json.dumps(job_schema()))
    Draft202012Validator.check_schema(schema)
    return Draft202012Validator(schema)


def test_every_config_fits(validator):
    assert any(path.parent.name == "sweeps" for path in CONFIGS)
    for path in CONFIGS:
        assert [each.message for each in validator.iter_errors(read_job(path).content)] == [], path


@pytest.mark.parametrize(
    "keys",
    [
        {"pore_pressure": "hydrostatic"},
        {"biot": {"value": 0.9, "unit": 1}},
        {"tensile_strength": {"value": "2 MPa", "standard_deviation": "1 MPa"}},
    ],
)
def test_shorthands_fit(validator, keys):
    assert load_jobs(JOB | keys)
    validator.validate(JOB | keys)


@pytest.mark.parametrize(
    "keys", [{"boit": 1}, {"medium": "cubic"}, {"biot": {"pth": "a"}}, {"sweep": {"panel": []}}]
)
def test_mistakes_do_not(validator, keys):
    assert not validator.is_valid(JOB | keys)
