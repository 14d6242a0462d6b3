"""Installed away from the checkout, the package runs."""

import os
import shutil
import subprocess
import sys
import venv

from tests.conftest import ROOT


def run(*words, cwd):
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    done = subprocess.run(words, cwd=cwd, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_a_wheel_built_from_the_sdist_runs_with_no_extras(tmp_path):
    unwanted = shutil.ignore_patterns(".*", "build", "dist", "*.so", "*.egg-info", "__pycache__")
    shutil.copytree(ROOT, tmp_path / "source", ignore=unwanted)
    run(sys.executable, "-m", "build", "--no-isolation", "-o", "dist", "source", cwd=tmp_path)
    shutil.rmtree(tmp_path / "source")
    venv.create(tmp_path / "env")
    programs = tmp_path / "env" / "bin"
    (wheel,) = (tmp_path / "dist").glob("*.whl")
    pip = [sys.executable, "-m", "pip", "--python", programs / "python"]
    run(*pip, "install", "--no-compile", wheel, cwd=tmp_path)

    assert "simulated" in run(programs / "myoloop", "demo", cwd=tmp_path)
    (package,) = (tmp_path / "env").glob("lib/*/site-packages/myoloop_host")
    for folder, installed in (
        ("boards", "boards"),
        ("csrc", "csrc"),
        ("host_tools/myoloop_host", ""),
    ):
        for path in (ROOT / folder).rglob("*.*"):
            if path.suffix != ".pyc":
                assert (package / installed / path.relative_to(ROOT / folder)).exists()
