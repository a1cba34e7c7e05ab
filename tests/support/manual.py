"""Reads the manual's code blocks, and runs a page as its reader would."""

import re
import shlex
import subprocess
import sys
from typing import NamedTuple

from locations import CHECKOUT


class Step(NamedTuple):
    """A command of a page, what it printed, and what the page shows if it shows any."""

    command: str
    out: str
    err: str
    shown: str | None = None


def text_of(page):
    return (CHECKOUT / page).read_text("utf-8")


def blocks(page):
    """Each fenced block of a page, as its language and its text."""
    return re.findall(r"^```(\S+)\n(.*?)^```", text_of(page), re.S | re.M)


def first_block(page, language):
    return next(text for found, text in blocks(page) if found == language)


def run_page(page, folder):
    """Saves each Python block under the name in its first line, and runs each shell block.

    A text block is the output of the command before it.
    """
    steps = []
    for language, text in blocks(page):
        if language == "python":
            file_name = re.match(r"# (\S+\.py)", text)[1]
            (folder / file_name).write_text(text, "utf-8")
        elif language == "sh":
            commands = text.replace("\\\n", "").splitlines()
            steps += [_run(command, folder) for command in commands]
        elif language == "text":
            steps[-1] = steps[-1]._replace(shown=text)
    return steps


def _run(command, folder):
    program, *arguments = shlex.split(command)
    words = [sys.executable, *(() if program == "python" else ("-m", program)), *arguments]
    done = subprocess.run(words, cwd=folder, capture_output=True, encoding="utf-8", check=False)
    assert done.returncode == 0, done.stdout + done.stderr
    return Step(command, done.stdout, done.stderr)
