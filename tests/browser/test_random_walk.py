"""Whatever the user does, and however fast, a reload shows the same view."""

import os
import random
import time

import pytest

from tests.browser import rough
from tests.browser.driver import PATIENCE, area_point, drag, open_view, visit

# More seeds look further: PARTOPT_WALKS=20 pytest tests/browser/test_random_walk.py
SEEDS = range(1, 1 + int(os.environ.get("PARTOPT_WALKS", "1")))
ROUNDS, STEPS = 2, 10

_VIEW = """() => {
  const all = (selector) => [...document.querySelectorAll(selector)];
  const shown = (selector) => all(selector).filter((node) => node.checkVisibility());
  const words = "#lead-text, #window-span, .legend, #key-level, #particle-caption, #warnings,"
    + ".panel :is(h3, .reading, .facts, .plain-table, .ag-header)";
  return {
    address: location.search,
    title: document.title,
    words: shown(words).map((node) => node.innerText),
    fields: all("#header input, #controls input, #workspace :is(input, select)")
      .filter((field) => field.checkVisibility() && !field.closest(".table"))
      .map((field) => [field.id, field.type === "radio" ? field.checked : field.value]),
    pressed: shown("[aria-pressed=true], [role=tab][aria-selected=true]").map((node) => node.id),
    sorted: shown("[aria-sort$=scending]").map((node) => [node.innerText, node.ariaSort]),
    rows: shown(".ag-row-selected").map((row) => row.innerText),
    maps: all("canvas.map-areas").map((canvas) =>
      [...canvas.toDataURL()].reduce((hash, letter) => (31 * hash + letter.charCodeAt(0)) | 0, 0)),
    lines: all("#maps .line").map((line) => `${line.classList} ${line.childElementCount}`),
  };
}"""


def moves(page, chance, fits):
    """Each is one thing that a user does. None waits for its effect."""
    declared = page.evaluate("JSON.parse(document.getElementById('definitions').textContent)")

    def click_any(selector):
        if found := page.locator(f"{selector} >> visible=true").element_handles():
            chance.choice(found).evaluate("node => node.click()")

    def layer():
        page.locator("#layer").click()
        options = page.get_by_role("listbox").get_by_role("option")
        options.first.wait_for()
        options.nth(chance.randrange(len(declared["layers"]))).click()

    def click_the_map():
        page.mouse.click(*area_point(page, "level", chance.choice([0, 3, 21, 24])))
        page.mouse.move(0, 0)

    def change():
        page.locator(".change-picker >> visible=true").first.evaluate(
            """picker => {
              const first = picker.querySelector("select");
              if (!first || picker.inert) return;
              first.selectedIndex = 0;
              first.dispatchEvent(new Event("change", { bubbles: true }));
            }"""
        )

    def back():
        page.evaluate("() => history.state?.step > 0 && history.back()")

    def view():
        open_view(page, chance.choice(list(declared["views"])))

    return [
        *(layer, click_the_map, change, back, back, view, view),
        lambda: page.evaluate("history.forward()"),
        lambda: click_any("#particle-bars button"),
        lambda: click_any("#particle-pin"),
        lambda: click_any(".ag-row"),
        lambda: click_any("#area-table .ag-header-cell-label"),
        lambda: click_any("#lead-list"),
        lambda: click_any(f"#recent .recent-fit[data-fit='{chance.choice(fits)}']"),
        lambda: click_any("#run-paper, #run-recommended"),
        lambda: drag(page, chance.choice(["rho", "eta", "lam"]), chance.choice([0.15, 0.8])),
        lambda: page.keyboard.press("Escape"),
    ]


def views(*tabs):
    for tab in tabs:
        rough.come_to_rest(tab)
    return [tab.evaluate(_VIEW) for tab in tabs]


@pytest.mark.parametrize("seed", SEEDS)
def test_a_reload_shows_the_same_view(page, new_tab, site, server, village, seed):
    """The address is loaded in a second tab, so that whatever goes stale in the first adds up."""
    chance = random.Random(seed)
    fits = [village.fit, server.submit(village.key, effort="quick", n_particles=3, rho=0.5)]
    with rough.conditions(page, seed):
        visit(page, site, fit=village.fit)
        for _ in range(ROUNDS):
            for move in chance.choices(moves(page, chance, fits), k=STEPS):
                move()
            page.mouse.move(0, 0)
            rough.come_to_rest(page)

            new_tab.goto(page.evaluate("location.href"))

            deadline, walked, loaded = time.monotonic() + PATIENCE / 1000, 1, 2
            while walked != loaded and time.monotonic() < deadline:  # tables are drawn late
                walked, loaded = views(page, new_tab)

            assert walked == loaded
