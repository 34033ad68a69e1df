"use strict";
// The plan as objects, and what the map and the table share.

const data = JSON.parse(document.getElementById("plan-data").textContent);
const byId = (id) => document.getElementById(id);

const switches = data.switches.map(([name, x, y]) => ({ name, x, y, links: [], devices: [], passing: [] }));
const fogs = data.fogs.map(([at, colour, ink, shape], index) => {
  const fog = { name: switches[at].name, host: switches[at], number: index + 1, colour, ink, shape };
  switches[at].hosts = fog;
  return fog;
});
const links = data.links.map(([from, to, load, capacity, latency]) => {
  const share = load !== null && capacity ? load / capacity : null;
  const link = { from: switches[from], to: switches[to], load, capacity, latency, share };
  link.atRisk = share !== null && share >= data.atRisk - 1e-12;
  link.from.links.push(link);
  link.to.links.push(link);
  return link;
});
const otherEnd = (link, end) => (link.from === end ? link.to : link.from);

const devices = data.devices.map(([name, fog, latency, limit, traffic, first, hops, spare]) => {
  const device = { name, fog: fogs[fog], latency, limit, traffic, path: [switches[first]] };
  device.links = hops.map((index) => links[index]);
  device.spare = spare.map((index) => switches[index]);
  device.share = limit === null ? null : limit ? latency / limit : 1;
  for (const link of device.links) device.path.push(otherEnd(link, device.path.at(-1)));
  device.path[0].devices.push(device);
  for (const node of device.path) node.passing.push(device);
  return device;
});

const figure = (value) =>
  value.toLocaleString("en-US", value >= 999.5 ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: 3 });
const count = (number, noun) => `${number.toLocaleString("en-US")} ${noun}${number === 1 ? "" : "s"}`;
const milliseconds = (value) =>
  value === null ? "–" : value > 0 && value < 0.9995 ? `${figure(value * 1000)} µs` : `${figure(value)} ms`;
const percent = (share) =>
  share === null ? "–" : share > 0 && share < 0.01 ? "<1%" : `${Math.floor(share * 100 + 1e-9)}%`;
const routeText = (device) => device.path.map((node) => node.name).join(" → ");

function rate(bps) {
  const prefixes = [[1e12, "T"], [1e9, "G"], [1e6, "M"], [1e3, "k"]];
  const [scale, prefix] = prefixes.find(([size]) => bps >= size * 0.9995) ?? [1, ""];
  return `${figure(bps / scale)} ${prefix}bit/s`;
}

// Names only ever enter the page as text nodes.
function element(tag, attributes, ...children) {
  const node = tag.startsWith("svg:")
    ? document.createElementNS("http://www.w3.org/2000/svg", tag.slice(4))
    : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

const badge = (fog) =>
  element("span", { class: "badge", style: `background:${fog.colour};color:${fog.ink}` }, fog.number);

for (const button of document.querySelectorAll(".fold button")) {
  button.addEventListener("click", () => {
    button.parentElement.previousElementSibling.querySelector(".folded").hidden = false;
    button.parentElement.remove();
  });
}
