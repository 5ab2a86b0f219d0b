"""Whatever the docs point to exists, and so does whatever the source points to in the docs."""

import re
from pathlib import Path

import pytest
from gnuradio.gamp.cli.main import build_parser
from manual import PAGES, anchors, code_spans, links, snippets
from support import SOURCE

FOLDERS = (".ci", "apps", "cmake", "examples", "grc", "include", "lib", "python", "tools")
PATH = re.compile(rf"(?<![\w/.-])(?:{'|'.join(map(re.escape, FOLDERS))})/[\w/.-]*\w")
INSTALLED_PATHS = {"lib/python3/dist-packages"}
FLAG = re.compile(r"(?<![\w-])--[a-z][a-z0-9-]*[a-z0-9](?![\w-])")
COMMANDS = build_parser()._actions[-1].choices
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def is_there(link, start):
    name, _, anchor = link.partition("#")
    target = start.parent / name if name else start
    return target.exists() and (not anchor or anchors(target).count(anchor) == 1)


def broken_links(page):
    return [link for link in links(page) if not is_there(link, page)]


def missing_paths(page):
    code = " ".join([*code_spans(page), *(text for _, text in snippets(page))])
    return [path for path in PATH.findall(code) if not (SOURCE / path).exists()]


def flags_of(program):
    if program in COMMANDS:
        return set(COMMANDS[program]._option_string_actions)
    return set(FLAG.findall((SOURCE / program).read_text()))


def unknown_flags(page):
    """Those that the program beside them lacks; or, if they stand alone, that every one lacks."""
    scripts = [*(SOURCE / "tools").glob("*.py"), *(SOURCE / "examples").glob("*.py")]
    programs = [*COMMANDS, *(str(path.relative_to(SOURCE)) for path in scripts)]
    unknown = []
    for span in code_spans(page):
        first = span.removeprefix("gr_gamp ").split()[0]
        if flags := set(FLAG.findall(span)):
            owners = [first] if first in programs else programs
            if first not in ("cmake", "sudo"):
                unknown += flags.difference(*map(flags_of, owners))
    return unknown


def broken_citations(path):
    cited = re.findall(r"\bdocs/[\w/]+\.\w+(?:#[\w-]+)?", path.read_text(errors="replace"))
    return [link for link in cited if not is_there(link, SOURCE / "README.md")]


@each_page
def test_links_paths_and_options_exist(page):
    assert not broken_links(page)
    assert set(missing_paths(page)) <= INSTALLED_PATHS
    assert not unknown_flags(page)


def test_the_readme_lists_every_page_and_every_picture_is_shown():
    def targets(page):
        return {(page.parent / link.partition("#")[0]).resolve() for link in links(page)}

    assert set(PAGES[1:]) <= targets(PAGES[0])
    assert set((SOURCE / "docs/images").iterdir()) <= set().union(*map(targets, PAGES))


def test_headers_blocks_and_messages_cite_pages_that_exist():
    paths = [path for folder in FOLDERS for path in (SOURCE / folder).rglob("*") if path.is_file()]
    paths += [SOURCE / name for name in ("CMakeLists.txt", "MANIFEST.md", "quickstart")]
    sources = (path for path in paths if path.stem != Path(__file__).stem)
    assert not {path: broken for path in sources if (broken := broken_citations(path))}


def test_what_is_broken_is_found():
    page = Path("page.md")
    page.write_text(
        '# The `ep` loop\n[a](#the-ep-loop) [b](page.md#loop) [c](gone.md) <img src="gone.png">\n'
        "`tools/lint` `tools/gone.py` `--mode 5` `--gone` `gr_gamp ber --freq`\n"
        "docs/modem.md#presets-and-modes, docs/modem.md#gone and docs/gone.md.\n"
    )
    assert broken_links(page) == ["page.md#loop", "gone.md", "gone.png"]
    assert missing_paths(page) == ["tools/gone.py"]
    assert unknown_flags(page) == ["--gone", "--freq"]
    assert broken_citations(page) == ["docs/modem.md#gone", "docs/gone.md"]
