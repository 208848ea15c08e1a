"""The package as users install it, away from the checkout."""

import os
import shutil
import site
import subprocess
import sys
import venv
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]

pytestmark = pytest.mark.slow


def call(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_the_demo_runs_from_an_installed_package(source, tmp_path):
    clone = tmp_path / "clone"
    for name in call("git", "ls-files", "-z", cwd=ROOT).split("\0"):
        if (ROOT / name).is_file():
            (clone / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, clone / name)
    if source == "wheel":  # built from the source distribution, so that one is tested too
        call(sys.executable, "-m", "build", "--outdir", tmp_path, clone)
        (package,) = tmp_path.glob("*.whl")
    else:
        identity = ("-c", "user.name=test", "-c", "user.email=test@example.invalid")
        for step in (["init"], ["add", "."], ["commit", "-m", "test"]):
            call("git", *identity, *step, cwd=clone)
        package = f"git+{clone.as_uri()}"

    # The dependencies are borrowed. Their folder's .pth files, and so the checkout, are not.
    venv.create(tmp_path / "venv")
    python = tmp_path / "venv" / ("Scripts" if os.name == "nt" else "bin") / "python"
    packages = Path(call(python, "-c", "import site; print(site.getsitepackages()[-1])").strip())
    call(sys.executable, "-m", "pip", "--python", python, "install", "--no-deps", package)
    (packages / "borrowed.pth").write_text("\n".join(site.getsitepackages()))
    shutil.rmtree(clone, ignore_errors=True)

    assert {path.name for path in packages.iterdir() if not path.suffix} == {"stresscube"}
    where = call(python, "-c", "import stresscube.kernels as k; print(k.__file__)", cwd=tmp_path)
    assert Path(where.strip()).is_relative_to(packages)
    installed = packages / "stresscube"
    for name in ("kernels", "pipeline", "synthetic_data"):
        assert (installed / name / "py.typed").is_file()
        modules = [
            {path.relative_to(top) for path in (top / name).rglob("*.py")}
            for top in (ROOT, installed)
        ]
        assert modules[0] == modules[1]
    assert "report.html" in call(python.with_name("stresscube"), "demo", cwd=tmp_path)
    assert (tmp_path / "demo" / "out" / "report.html").stat().st_size > 100_000
    opened = (
        "import xarray; print(*xarray.open_dataset('demo/vp.sgy', engine='stresscube').vp.dims)"
    )
    assert call(python, "-c", opened, cwd=tmp_path).split() == ["inline", "crossline", "depth"]
    (entry_points,) = packages.glob("stresscube-*.dist-info/entry_points.txt")
    assert "[xarray.backends]" in entry_points.read_text()
