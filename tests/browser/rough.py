"""A slow computer on a bad network: the processor is throttled, and replies overtake each other."""

from collections.abc import Iterator
from contextlib import contextmanager

from playwright.sync_api import Page

SLOWDOWN = 2
LONGEST_DELAY = 250  # ms

# The delays are made in the page, since routing through Playwright turns the browser's cache off.
_DELAYS = """(seed, longest) => {
  const random = () => (seed = (seed * 48271) % 2147483647) / 2147483647;
  const plainFetch = window.fetch;
  const network = (window.network = { pending: 0, holding: null, held: [] });
  window.fetch = async (resource, options) => {
    const delay = longest * random() ** 3;
    const hold = network.holding?.test(`${resource} ${options?.body}`);
    network.pending += 1;
    try {
      const response = await plainFetch(resource, options);
      await new Promise((go) => (hold ? network.held.push(go) : setTimeout(go, delay)));
      return response;
    } finally {
      setTimeout(() => (network.pending -= 1));
    }
  };
}"""

# Nothing is on its way, and all that is on show is of the fit in the address.
_AT_REST = """() => {
  const state = window.PartOpt?.state, { result, finding } = state ?? {};
  return Boolean(result) && result.id === new URLSearchParams(location.search).get("fit")
    && !(state.loading || state.asking || state.sketch || state.behind || state.awaited)
    && finding?.fit === result.id && finding.change === state.change
    && location.search === PartOpt.links.write(state) && PartOpt.maps.drawn() !== null
    && !window.network?.pending;
}"""


@contextmanager
def conditions(page: Page, seed: int = 1) -> Iterator[None]:
    session = page.context.new_cdp_session(page)
    session.send("Page.enable")
    source = f"({_DELAYS})({seed}, {LONGEST_DELAY})"
    session.send("Page.addScriptToEvaluateOnNewDocument", {"source": source})
    session.send("Emulation.setCPUThrottlingRate", {"rate": SLOWDOWN})
    try:
        yield
    finally:
        session.send("Emulation.setCPUThrottlingRate", {"rate": 1})
        session.detach()  # which takes the script away


@contextmanager
def replies_held(page: Page, pattern: str) -> Iterator[None]:
    """The replies to requests whose path or body matches come only after the block."""
    page.evaluate("pattern => { network.holding = new RegExp(pattern); }", pattern)
    yield
    wait_for_held(page)
    page.evaluate("() => { network.holding = null; network.held.splice(0).forEach(go => go()); }")


def wait_for_held(page: Page) -> None:
    page.wait_for_function("() => network.held.length")


def come_to_rest(page: Page) -> None:
    page.wait_for_function(_AT_REST)
