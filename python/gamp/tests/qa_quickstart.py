"""./quickstart and .ci/run, as copies whose every tool is a mock."""

import os
import re
import shutil
from pathlib import Path

import pytest
from support import SOURCE, execute

LOCKS = {
    "update": "E: Could not get lock /var/lib/apt/lists/lock. It is held by process 7 (apt-get)",
    "install": "E: Could not get lock /var/lib/dpkg/lock-frontend. It is held by process 7 (apt)",
}


def script(path, body):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Path(path).write_text(f"#!/bin/sh\n{body}\n")
    Path(path).chmod(0o755)


def quickstart(failing, times, message, status=0):
    """apt-get fails so often at that step. Returns the steps that ran, and what the user saw."""
    shutil.copy(SOURCE / "quickstart", ".")
    script("bin/dpkg-query", "case $* in *cmake) exit 1 ;; esac; echo installed")
    script("bin/sudo", 'exec "$@"')
    script("bin/sleep", "")
    for tool in ("cmake", "cpack"):
        script(f"bin/{tool}", f"echo {tool} >>steps")
    script(
        "bin/apt-get",
        f'echo "$1" >>steps; [ "$1" = {failing} ] && [ "$(grep -c "$1" steps)" -le {times} ] '
        f'|| exit 0; [ "$LC_ALL" = C ] && echo "{message}" >&2; exit 100',
    )
    environment = {"PATH": f"{os.getcwd()}/bin:/usr/bin:/bin"}
    said = execute("./quickstart", "deb", env=environment, status=status).stderr
    return Path("steps").read_text().split(), said


@pytest.mark.parametrize("step", LOCKS)
def test_it_waits_for_a_lock(step):
    steps, said = quickstart(step, 3, LOCKS[step])
    assert steps.count(step) == 4 and steps[-4:] == ["install", "cmake", "cmake", "cpack"]
    assert said.count("Waiting") == 1 and "E:" not in said


def test_it_does_not_wait_for_good():
    steps, said = quickstart("update", 1000, LOCKS["update"], status=100)
    assert steps == ["update"] * 120 and LOCKS["update"] in said


def test_another_failure_of_apt_ends_it_at_once():
    steps, said = quickstart("install", 1, "E: Unable to locate package cmake", status=100)
    assert steps == ["update", "install"] and said == "E: Unable to locate package cmake\n"


def test_ci_runs_the_readmes_command_with_the_public_data_if_that_is_there():
    script("checkout/quickstart", 'echo "./quickstart $* ${GAMP_TEST_DATA-unset}"')
    shutil.copytree(SOURCE / ".ci", "checkout/.ci")
    (command,) = re.findall(r"^\./quickstart test\b", (SOURCE / "README.md").read_text(), re.M)

    def run(**variables):
        return execute("checkout/.ci/run", env={"PATH": "/usr/bin:/bin", **variables}).stdout

    assert run() == f"{command} unset\n"
    os.makedirs("shared/data")
    assert run() == f"{command} {os.path.realpath('shared/data')}\n"
    assert run(GAMP_TEST_DATA="/elsewhere") == f"{command} /elsewhere\n"
