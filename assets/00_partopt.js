// The page's state and the few tools that every script shares. The name makes it load first.
// Callbacks bring data from the server; what must feel instant happens in the scripts in js/.
window.PartOpt = (() => {
  const state = {
    // What the address holds.
    dataset: null,
    fit: null,
    particle: 0, // null is the average; -1, -2, … are the alternatives
    layer: null,
    period: null,
    area: null, // an id
    place: null, // the name of a place that is chosen as a whole
    border: null, // "side.area.area", by the areas' positions
    outlined: null, // the areas that the Changes tab lists
    lit: null, // and those of the item that is chosen or pointed at
    cluster: null, // { side, area }: the selected cluster, by one of its areas
    tab: null, // a view in a tab
    model: null, // the model to fit while there is no fit, or if the link's fit has gone
    allPeriods: false, // that fit is of all the periods, and not of the dataset's usual ones
    pin: null,
    at: null, // "longitude,latitude,zoom" once the maps have been moved
    sort: null, // of the Areas table: a column, with "-" before it for downwards
    change: null, // the change that is reported, as a query; null is the default
    scales: null, // the colour scales that are locked, as a query
    other: null, // the fit to compare with
    show: null, // how the maps show that comparison
    vary: null, // the sweep's form
    values: null,
    runs: null, // the sweep's results: "setting.fit.fit…"
    district: null, // whose news the Changes tab lists; null is the whole map
    item: null, // the one that is chosen in that list
    top: null, // how many priorities are listed, and what they are ranked by
    by: null,
    // What has been loaded.
    opened: null, // the server's answer for the dataset and fit
    geometry: null,
    job: null, // the latest status of the fit
    result: null, // the finished fit on show, which stays while the next one runs
    finding: null, // what it found about that change
    ending: null, // { fit, text }: the alerts, with which the finding ends
    sampling: null, // the latest status of the check of its borders
    sketch: null, // least squares, the best map so far or a provisional one, shown instead
    earlier: null, // the result, set aside while a provisional map is on show
    waits: null, // why a slider has not started its fit
    compare: null,
    sweep: null,
    scene: null, // what the two maps show, worked out from all of the above
    behind: false, // the scene is of an earlier view, since this one's layer has not come
    awaited: false, // the open panel's answer has not come
    offline: false,
    // What the user is doing.
    loading: true,
    asking: false, // a button has asked for a fit, and the server has not answered
    unsaved: false, // the form differs from the fit
    picked: null, // the form's periods, where those differ
    refusal: null, // why the form could not be run
    hover: null, // { side, area } on a map, or { side, area, row: true } in a table
  };
  const UNREACHABLE = "The server cannot be reached. Check that PartOpt is still running.";
  const listeners = [];
  const actions = new Map();
  const written = new Map(); // by control: the value that a script gave it, until a user touches it

  function set(changes) {
    const changed = Object.keys(changes).filter((key) => state[key] !== changes[key]);
    Object.assign(state, changes);
    for (const { keys, listener } of listeners) {
      if (keys.some((key) => changed.includes(key))) listener(state, changed);
    }
  }

  const url = (path) => document.documentElement.dataset.prefix + path;

  /** Fetch, failing with a message that is fit to show. */
  async function request(path, options) {
    const response = await fetch(url(path), options).catch(() => {
      throw new Error(UNREACHABLE);
    });
    if (response.ok) return response;
    const answer = await response.json().catch(() => ({}));
    const message = answer.error ?? `The server answered with error ${response.status}.`;
    throw Object.assign(new Error(message), { status: response.status });
  }

  /** An element. Children are nodes or plain text, so a name from a file is never markup. */
  function element(tag, attributes, ...children) {
    const node = document.createElement(tag);
    for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
    node.append(...children);
    return node;
  }

  function svg(tag, attributes, ...children) {
    const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
    for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
    node.append(...children);
    return node;
  }

  const act = (name, ...values) => actions.get(name)?.forEach((action) => action(...values));

  document.addEventListener("click", (event) => {
    const button = event.target.closest("[data-action]");
    if (button && button.ariaDisabled !== "true")
      act(button.dataset.action, button.dataset, button);
  });

  return {
    SIDES: ["level", "trend"],
    UNREACHABLE,
    state,
    set,
    on: (keys, listener) => listeners.push({ keys, listener }),
    action: (name, action) => actions.set(name, [...(actions.get(name) ?? []), action]),
    act,
    url,
    request,
    getJson: async (path, options) => (await request(path, options)).json(),
    posting: (body) => ({
      method: "POST",
      headers: { "Content-Type": "application/json" },
      body: JSON.stringify(body),
    }),
    byId: (id) => document.getElementById(id),
    element,
    svg,
    written,
    setProps(id, props) {
      if ("value" in props) written.set(id, props.value);
      window.dash_clientside.set_props(id, props);
    },
    areaIndex: () => state.geometry?.indexOf.get(state.area) ?? null,
  };
})();
