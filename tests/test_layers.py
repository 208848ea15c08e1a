"""Data goes one way: the order of the layers in docs/architecture.md."""

import ast
import graphlib
import subprocess
import sys
from collections import Counter
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
MODULES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for package in ("configs", "kernels", "synthetic_data", "pipeline")
    for path in (ROOT / package).rglob("*.py")
}
ORDER = """configs kernels synthetic_data version model formats job inputs workflows execution
studies report running interface api cli pipeline""".split()  # noqa: SIM905
KEPT_APART = {name: {"synthetic_data"} for name in ORDER[3 : ORDER.index("studies")]}
KEPT_APART["workflows"] |= {"formats", "inputs"}
FILE_LIBRARIES = {"zarr", "segyio", "lasio", "fsspec", "xarray", "dask", "pandas", "os", "io"}


def layer(module):
    package, *rest = module.split(".")
    return rest[0] if package == "pipeline" and rest else package


def imports(module):
    """Return the modules of ours, and the libraries, that a module imports anywhere in it."""
    path, ours, libraries = MODULES[module], set(), set()
    package = module.split(".") if path.name == "__init__.py" else module.split(".")[:-1]
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            libraries |= {name.name.split(".")[0] for name in node.names}
        elif isinstance(node, ast.ImportFrom) and not node.level:
            libraries.add(node.module.split(".")[0])
        elif isinstance(node, ast.ImportFrom):
            parts = [*package[: len(package) - node.level + 1], *filter(None, [node.module])]
            base = ".".join(parts)
            for name in node.names:
                ours.add(inner if (inner := f"{base}.{name.name}".lstrip(".")) in MODULES else base)
    return ours, libraries


IMPORTS = {module: imports(module) for module in MODULES}


def test_each_layer_imports_only_earlier_ones():
    wrong = [
        f"{module} imports {other}"
        for module, (ours, _) in IMPORTS.items()
        for other in ours
        if ORDER.index(layer(other)) > ORDER.index(layer(module))
        or layer(other) in KEPT_APART.get(layer(module), ())
    ]
    assert wrong == []


def test_there_is_no_import_cycle():
    graph = {module: ours for module, (ours, _) in IMPORTS.items()}
    assert len(list(graphlib.TopologicalSorter(graph).static_order())) == len(MODULES)


def test_kernels_and_workflows_know_nothing_of_files():
    for module, (_, libraries) in IMPORTS.items():
        assert "stresscube" not in libraries, module
        if layer(module) in ("kernels", "workflows"):
            allowed = {"xarray"} if module == "kernels.formulas.broadcasting" else set()
            assert libraries & FILE_LIBRARIES <= allowed, module


def test_two_things_do_not_share_a_name():
    in_every_workflow = {"__init__", "schema", "quantities", "calculation"}
    files = Counter(path.stem for path in MODULES.values() if path.stem not in in_every_workflow)
    classes = Counter(
        node.name
        for path in MODULES.values()
        for node in ast.parse(path.read_text(encoding="utf-8")).body
        if isinstance(node, ast.ClassDef)
    )
    assert [name for name, count in (*files.items(), *classes.items()) if count > 1] == []


def test_a_workflow_imports_no_other():
    def workflow(module):
        parts = module.split(".")
        return parts[2] if layer(module) == "workflows" and len(parts) > 3 else None

    for module, (ours, _) in IMPORTS.items():
        if layer(module) == "workflows":
            assert set(map(workflow, ours)) <= {None, workflow(module)}, module


@pytest.mark.slow
def test_the_command_line_starts_without_the_heavy_libraries():
    code = "import sys, stresscube.pipeline.cli; print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", code], text=True).split())
    assert not loaded & {"numpy", "numba", "pydantic", "xarray", "dask", "zarr", "matplotlib"}
