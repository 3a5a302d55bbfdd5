"""Finding one's way in the site: the bar on each page, and the search."""

import copy
import json
from html import escape
from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote

from bs4 import BeautifulSoup, NavigableString, Tag

from hpvlib.model.names import SMALL_LETTERS

HEADINGS = ("h1", "h2", "h3")
# Folded code, controls, and what every page repeats.
NOT_SEARCHED = "nav, script, style, form, .code, .enlarge, .about"
# Without scripts the menu works too, but stays open after a jump within the page.
CLOSE = "this.parentNode.open = !event.target.closest('a')"


class Place(NamedTuple):
    """A page, and the part of the menu that it stands in."""

    name: str
    title: str
    part: str

    def link(self, text: str = "", attributes: str = "") -> str:
        words = text or escape(self.title)
        return f'<a href="{self.name}.html" {attributes}>{words}</a>'


def add_bar(page: BeautifulSoup, here: Place, places: list[Place]) -> None:
    """It stays in view, and needs no script. `places` are in the order of reading."""
    at = places.index(here)
    before, after = places[:at][-1:], places[at + 1 :][:1]
    bar = (
        '<nav class="bar" aria-label="Site"><a href="index.html"><b>hpvlib</b></a>'
        f"<details><summary>Menu</summary>"
        f'<div class="menu" onclick="{CLOSE}">{_sections(page)}'
        f"{_menu(here, places)}</div></details>"
        '<a href="search.html" class="search">Search</a>'
        f"{_step(before, 'prev', '‹ Previous')}{_step(after, 'next', 'Next ›')}</nav>"
    )
    [main] = page.select("main")
    main.insert_before(BeautifulSoup(bar, "html.parser"))


def _step(neighbour: list[Place], relation: str, text: str) -> str:
    return "".join(
        place.link(text, f'rel="{relation}" title="{escape(place.title)}"')
        for place in neighbour
    )


def _sections(page: BeautifulSoup) -> str:
    sections = page.select_one(".contents ul")
    return f"<b>On this page</b>{sections}" if sections else ""


def _menu(here: Place, places: list[Place]) -> str:
    parts: dict[str, str] = {}
    for place in places:
        link = place.link(attributes='aria-current="page"' if place == here else "")
        parts[place.part] = f"{parts.get(place.part, '')}<li>{link}</li>"
    return "".join(f"<b>{part}</b><ul>{items}</ul>" for part, items in parts.items())


class Passage(NamedTuple):
    """What a search can find: the text from one heading to the next."""

    address: str
    page: str
    heading: str
    text: str


def passages(page: BeautifulSoup, place: Place) -> list[Passage]:
    main = copy.copy(page.select("main")[0])
    for part in main.select(NOT_SEARCHED):
        part.extract()
    sections: list[tuple[str, str, list[str]]] = [("", place.title, [])]
    for node in main.descendants:
        if isinstance(node, NavigableString):
            sections[-1][2].append(node)
        elif isinstance(node, Tag) and node.name in HEADINGS and node.get("id"):
            sections.append((f"#{quote(str(node['id']))}", node.text, []))
    return [
        Passage(f"{place.name}.html{anchor}", place.title, heading, text)
        for anchor, heading, pieces in sections
        if (text := " ".join("".join(pieces).split()).removeprefix(heading).strip())
    ]


def search_form(found: list[Passage]) -> str:
    """The passages lie in the page itself, since from file:// it may fetch nothing."""
    greek = {letter: name for name, letter in SMALL_LETTERS.items()}
    data = json.dumps({"passages": found, "greek": greek}, ensure_ascii=False)
    data = data.replace("<", r"\u003c")  # so that no text can end the script
    script = Path(__file__).with_name("search.js").read_text(encoding="utf-8")
    return (
        '<form role="search"><input type="search" name="q" autofocus '
        'aria-label="Words to find" placeholder="Words to find"></form>'
        "<noscript>Searching needs scripts. The menu lists every page.</noscript>"
        '<p id="count" role="status"></p><ol id="found"></ol>'
        f'<script type="application/json" id="passages">{data}</script>'
        f"<script>{script}</script>"
    )
