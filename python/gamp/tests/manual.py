"""The README and the pages in docs/, read as Markdown."""

import re

from support import SOURCE

PAGES = [SOURCE / "README.md", *sorted((SOURCE / "docs").glob("*.md"))]
FENCED = re.compile(r"^```(\w*)\n(.*?)^```$", re.M | re.S)


def snippets(page):
    """The language and the text of each fenced block, with continued lines joined."""
    return [(kind, text.replace("\\\n", "")) for kind, text in FENCED.findall(page.read_text())]


def prose(page):
    return FENCED.sub("", page.read_text())


def code_spans(page):
    return re.findall(r"`([^`]+)`", prose(page))


def links(page):
    found = re.findall(r'\]\(([^)]+)\)|src="([^"]+)"', re.sub(r"`[^`]+`", "", prose(page)))
    return [link or image for link, image in found if not link.startswith("https://")]


def anchors(page):
    """As GitHub makes them."""
    headings = re.findall(r"^#+ (.*)", prose(page), re.M)
    return [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]
