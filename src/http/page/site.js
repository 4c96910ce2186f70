// What the bridge has said. A display that changes is a new object, so a view can tell by comparing.

export const order = new Intl.Collator(undefined, { numeric: true }).compare;

export const site = {
  /** Empty until the bridge has spoken. */
  bridge: "",
  broker: true,
  lost: false,
  /** Whether the page may add, change and remove displays. */
  manage: false,
  /** Counts the times that the whole site was told, as it is after each change of the displays. */
  edition: 0,
  /** @type {Map<string, import("./api.js").Display>} In the order of their names. */
  displays: new Map(),
  /** @type {import("./api.js").Group[]} */
  groups: [],
  /** @type {string[]} */
  areas: [],
  /** @type {import("./api.js").Schedule[]} */
  schedules: [],
};

/** @param {import("./stream.js").News} news */
export function learn(news) {
  site.lost = "lost" in news;
  if ("lost" in news) return;
  if ("site" in news) {
    const { bridge, displays, groups, manage } = news.site;
    Object.assign(site, { bridge, manage, edition: site.edition + 1 });
    site.displays = new Map(displays.toSorted((a, b) => order(a.name, b.name)).map((display) => [display.id, display]));
    site.groups = groups.toSorted((a, b) => order(a.name, b.name));
    site.areas = [...new Set(displays.flatMap(({ area }) => area || []))].sort(order);
  } else {
    for (const display of news.change.displays) if (site.displays.has(display.id)) site.displays.set(display.id, display);
  }
  const { broker, schedules = site.schedules } = "site" in news ? news.site : news.change;
  Object.assign(site, { broker, schedules });
}

/** @param {string} id */
export const displayName = (id) => site.displays.get(id)?.name ?? id;

/** @param {string} id */
export const groupName = (id) => site.groups.find((group) => group.id === id)?.name ?? id;
