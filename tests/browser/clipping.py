"""Finds text that is cut off, whatever the element and whatever cuts it."""

from typing import Any

from playwright.sync_api import Page

from tests.browser.driver import settle

LAPTOP: Any = {"width": 1280, "height": 800}  # the least window in which nothing may be cut off

# Each line of text is held against every box around it that hides its overflow. A box that
# scrolls up and down hides nothing for good, so from there on only the sides are checked.
_CLIPPED = """within => {
  const SLACK = 1.5, LEADING = 0.25; // px; the share of a line's height that holds no ink
  const found = [];
  const shown = (element) => element.checkVisibility({ visibilityProperty: true })
    && !element.closest(".unseen, .ag-aria-description-container");
  function isCut(line, element) {
    let scrolls = false;
    for (let box = element; box; box = box.parentElement) {
      const { overflowX, overflowY, position } = getComputedStyle(box);
      const frame = box.getBoundingClientRect();
      if (!frame.width && overflowX !== "visible") return false; // kept for screen readers
      const slack = LEADING * line.height;
      scrolls ||= ["auto", "scroll"].includes(overflowY);
      const across = line.left < frame.left - SLACK || line.right > frame.right + SLACK;
      const down = line.top < frame.top - slack || line.bottom > frame.bottom + slack;
      if (overflowX !== "visible" && across) return true;
      if (overflowY !== "visible" && down && !scrolls) return true;
      if (position === "fixed") break;
    }
    return line.left < -SLACK || line.right > innerWidth + SLACK;
  }
  const root = document.querySelector(within);
  const texts = document.createTreeWalker(root, NodeFilter.SHOW_TEXT);
  while (texts.nextNode()) {
    const { currentNode: text } = texts, range = new Range();
    if (!text.data.trim() || !shown(text.parentElement)) continue;
    range.selectNodeContents(text);
    const lines = [...range.getClientRects()].filter((line) => line.width);
    if (lines.some((line) => isCut(line, text.parentElement))) found.push(text.data);
  }
  const pen = document.createElement("canvas").getContext("2d");
  for (const input of root.querySelectorAll("input:not([type]), input[type=text]")) {
    const { fontWeight, fontSize, fontFamily, paddingLeft, paddingRight } = getComputedStyle(input);
    const words = input.value || input.placeholder;
    const room = input.clientWidth - parseFloat(paddingLeft) - parseFloat(paddingRight);
    pen.font = `${fontWeight} ${fontSize} ${fontFamily}`;
    if (shown(input) && pen.measureText(words).width > room + SLACK) found.push(words);
  }
  return found;
}"""


def clipped_texts(page: Page, within: str = "#page") -> list[str]:
    settle(page)
    return list(page.evaluate(_CLIPPED, within))
