"use strict";

/** @typedef {{Text: string, Rows: string[][] | null, Labels: number, Demands: boolean}} Block */
/** @typedef {{Caption: string, Down: number[] | null, Loads: number[]}} Scenario */
/** @typedef {{Class: string, Below: number}} Shade */
/** @type {{lead: Block[], rest: Block[], routes: Object<string, number[]> | null, chosen?: string, scenarios: Scenario[] | null, shades: Shade[]}} */
const data = JSON.parse(document.getElementById("data").textContent);
const routes = data.routes || {};
const maps = document.getElementById("maps"), mainMap = document.querySelector("#main > svg");

/** @param {Element} parent @param {string} tag @param {string} [text] @param {string} [className] @returns {HTMLElement} */
function add(parent, tag, text, className) {
  const element = parent.appendChild(document.createElement(tag));
  if (text) element.textContent = text;
  if (className) element.className = className;
  return element;
}

const factors = new Map([["ns", 1e-9], ["us", 1e-6], ["ms", 1e-3], ["kbit/s", 1e3], ["Mbit/s", 1e6], ["Gbit/s", 1e9], ["Tbit/s", 1e12]]);

/** Returns the value of a figure such as "~3.2 ms". @param {string} text @returns {number} */
function valueOf(text) {
  const [number, unit] = text.replace(/[~,]/g, "").split(" ");
  const value = parseFloat(number) * (factors.get(unit) || 1);
  return Number.isNaN(value) ? -Infinity : value;
}

/** @param {string[][]} rows @param {number} column @param {boolean} label @returns {string[][]} */
function sorted(rows, column, label) {
  const names = new Intl.Collator(undefined, {numeric: true});
  return rows.map(row => ({row, key: label ? row[column] : valueOf(row[column])}))
    .sort((a, b) => label ? names.compare(a.key, b.key) : Number(a.key > b.key) - Number(a.key < b.key))
    .map(entry => entry.row);
}

/** Only the rows in view become elements, so a long table stays quick. @param {Element} parent @param {Block} block */
function addTable(parent, block) {
  const few = 20, printed = 500, header = block.Rows[0];
  let rows = block.Rows.slice(1), shown = few, wanted = "";
  const table = add(add(parent, "div", "", "scroll"), "table");
  const head = add(add(table, "thead"), "tr"), body = add(table, "tbody"), controls = add(parent, "p", "", "controls");
  const count = add(controls, "span", "", "quiet"), more = add(controls, "button", "Show more"), filter = add(controls, "input");
  const fill = () => {
    const matching = wanted ? rows.filter(row => row.slice(0, block.Labels).some(cell => cell.toLowerCase().includes(wanted))) : rows;
    body.replaceChildren();
    for (const row of matching.slice(0, shown)) {
      const line = add(body, "tr");
      row.forEach((cell, i) => add(line, "td", cell, i >= block.Labels ? "" : cell.length > 60 ? "label long" : "label"));
      if (block.Demands && maps && Object.hasOwn(routes, row[0])) {
        line.className = "choosable";
        line.onclick = () => { choose(row[0]); maps.scrollIntoView(); };
      }
    }
    count.textContent = `${Math.min(shown, matching.length)} of ${matching.length} rows`;
    more.hidden = shown >= matching.length;
  };
  header.forEach((name, i) => {
    const cell = add(head, "th", "", i < block.Labels ? "label" : "");
    add(cell, "button", name).onclick = () => {
      const falling = cell.ariaSort === "ascending";
      rows = sorted(rows, i, i < block.Labels);
      if (falling) rows.reverse();
      for (const other of head.children) other.removeAttribute("aria-sort");
      cell.setAttribute("aria-sort", falling ? "descending" : "ascending");
      fill();
    };
  });
  more.onclick = () => { shown *= 4; fill(); };
  filter.placeholder = filter.ariaLabel = "Find a name";
  filter.oninput = () => { wanted = filter.value.toLowerCase(); fill(); };
  addEventListener("beforeprint", () => { shown = Math.max(shown, printed); fill(); });
  if (rows.length <= few) controls.remove();
  fill();
}

/** Draws a demand's routes over the main map, each link as wide as its share. @param {string} id */
function choose(id) {
  const layer = mainMap.querySelector(".route");
  const route = Object.hasOwn(routes, id) ? routes[id] : [], shares = new Map();
  route.forEach((link, i) => {
    if (link >= 0) shares.set(link, (shares.get(link) || 0) + (route[i + 1] < 0 ? -route[i + 1] : 100));
  });
  layer.replaceChildren();
  for (const [link, share] of shares) {
    const line = mainMap.querySelector(`.links [data-link="${link}"]`)?.cloneNode(true);
    if (!line) continue;
    line.removeAttribute("class");
    line.setAttribute("stroke-width", String(2 + 6 * Math.min(share, 100) / 100));
    line.firstChild.textContent += `; ${share}% of the demand`;
    layer.append(line);
  }
  mainMap.parentElement.classList.toggle("routed", shares.size > 0);
  document.getElementById("demand").value = id;
  document.getElementById("chosen").textContent = shares.size ? `${id} takes ${shares.size} link${shares.size > 1 ? "s" : ""}.` : "";
}

/** Lets the reader shade the main map by the loads of a scenario. */
function offerFailures() {
  const select = document.getElementById("failure"), labels = mainMap.querySelector(".loads");
  const links = [...mainMap.querySelectorAll(".links path:not(.unbuilt)")].map(path => ({path, shade: path.getAttribute("class"), text: path.textContent}));
  select.onchange = () => {
    const scenario = select.value ? data.scenarios[Number(select.value)] : null;
    labels.replaceChildren();
    mainMap.parentElement.classList.toggle("failing", scenario !== null);
    document.getElementById("scenario").textContent = scenario?.Caption ?? "";
    for (const {path, shade, text} of links) {
      path.setAttribute("class", shade);
      path.firstChild.textContent = text;
      if (!scenario) continue;
      const link = Number(path.dataset.link), load = scenario.Loads[link] / 1000, down = scenario.Down?.includes(link);
      const label = labels.appendChild(document.createElementNS(mainMap.namespaceURI, "text"));
      label.setAttribute("x", path.dataset.x);
      label.setAttribute("y", path.dataset.y);
      label.textContent = down ? "✕" : `${Math.round(100 * load)}%`;
      path.setAttribute("class", down ? "down" : data.shades.find(s => load < s.Below).Class);
      path.firstChild.textContent += `; in this scenario ${down ? "down" : label.textContent}`;
    }
  };
}

function offerDemands() {
  const input = document.getElementById("demand"), list = document.getElementById("demands"), ids = Object.keys(routes);
  const suggest = () => {
    const typed = input.value.toLowerCase();
    list.replaceChildren();
    for (const id of ids.filter(id => id.toLowerCase().includes(typed)).slice(0, 100)) add(list, "option").value = id;
  };
  input.oninput = () => { choose(input.value); suggest(); };
  suggest();
}

/** All maps zoom and pan together. */
function allowZoom() {
  const slider = document.getElementById("zoom"), all = maps.querySelectorAll("figure > svg");
  const {width, height} = all[0].viewBox.baseVal;
  let x = width / 2, y = height / 2;
  const show = () => {
    const zoom = slider.valueAsNumber, w = width / zoom, h = height / zoom;
    x = Math.min(Math.max(x, w / 2), width - w / 2);
    y = Math.min(Math.max(y, h / 2), height - h / 2);
    maps.classList.toggle("zoomed", zoom > 1);
    maps.style.setProperty("--zoom", String(zoom));
    for (const map of all) map.setAttribute("viewBox", `${x - w / 2} ${y - h / 2} ${w} ${h}`);
  };
  slider.oninput = show;
  for (const map of all) {
    map.onpointermove = event => {
      if (!event.buttons) return;
      x -= event.movementX / map.getScreenCTM().a;
      y -= event.movementY / map.getScreenCTM().a;
      show();
    };
  }
}

for (const name of ["lead", "rest"]) {
  const parent = document.getElementById(name);
  for (const block of data[name] || []) {
    if (block.Text) add(parent, block.Rows ? "h2" : "p", block.Text);
    if (block.Rows) addTable(parent, block);
  }
}
if (maps) allowZoom();
if (document.getElementById("demand")) offerDemands();
if (data.scenarios) offerFailures();
if (data.chosen) choose(data.chosen);
