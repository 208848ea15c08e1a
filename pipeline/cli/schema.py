"""`stresscube schema`."""

import json


def command() -> None:
    """Print the JSON Schema of job files. Editors use it for completion."""
    from ..workflows.json_schema import job_schema

    print(json.dumps(job_schema(), indent=2))
