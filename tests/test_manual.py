"""The README's commands work as written, and the manual's links lead somewhere."""

import os
import re
import shlex
import subprocess
import sys
from contextlib import ExitStack

import pytest

from tests.conftest import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
# These two run until they are stopped. The test's own are quicker, and take any free port.
SERVERS = {"run": "--speed 10 --listen 127.0.0.1:0", "studio": "--no-browser --http-port 0"}


def blocks(page, language):
    return "".join(re.findall(f"```{language}\n(.*?)```", page.read_text(), re.DOTALL))


def test_the_readme_and_the_python_example(myoloop, tmp_path):
    options = {"cwd": tmp_path, "env": os.environ | {"XDG_STATE_HOME": str(tmp_path)}}
    options["env"].pop("MYOLOOP_PORT", None)
    ci = (ROOT / ".ci" / "run").read_text()
    with ExitStack() as servers:
        for line in blocks(PAGES[0], "sh").splitlines():
            program, *words = shlex.split(line.removesuffix("&"), comments=True)
            if program == "make":
                assert re.search(rf"make .*\b{words[0]}\b", ci), f"CI does not run {line}"
            elif program == "kill":
                servers.close()
            elif program == "myoloop" and words[0] in SERVERS:
                servers.close()
                command = [sys.executable, "-m", "myoloop_host", *words, *SERVERS[words[0]].split()]
                server = subprocess.Popen(command, stdout=subprocess.PIPE, text=True, **options)
                servers.enter_context(server)
                servers.callback(server.terminate)
                assert any("127.0.0.1" in said for said in server.stdout)
            elif program == "myoloop":
                myoloop(*words, **options)
            else:
                assert line == ". .venv/bin/activate"
    assert (tmp_path / "report.html").exists()
    example = blocks(ROOT / "docs" / "api.md", "python") + "assert fingers.max() > 0.5"
    subprocess.run([sys.executable, "-c", example], check=True, **options)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            titles = re.findall(r"^#+ (.*)", target.read_text().lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", title).replace(" ", "-") for title in titles]
    assert page == PAGES[0] or f"docs/{page.name}" in PAGES[0].read_text()
