// Show any plan in place of the chosen one. Every figure comes ready made, and text is only ever set as text.

const SVG = "http://www.w3.org/2000/svg";
const data = JSON.parse(byId("data").textContent);
const homes = new Map([...byId("homes").children].map((shape, home) => [shape, home]));
/** A study of one plan has no chart. */
const picker = byId("chart") && new PlanPicker(data, show);
/** The number of each stop of the plan that is shown, by its candidate. */
let stopNumbers = new Map();

/** A home's walk in the plan that is shown; null if it reaches no stop. */
function walkOf(home) {
  const row = data.nearest[home];
  for (let i = 0; i < row.length; i += 3) {
    if (stopNumbers.has(row[i])) return { candidate: row[i], metres: row[i + 1], look: `w${row[i + 2]}` };
  }
  return data.existing[home] ?? null;
}

function svgElement(name, attributes, ...children) {
  const element = document.createElementNS(SVG, name);
  for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, value);
  element.append(...children);
  return element;
}

function mark(symbol, [x, y], label = "", degrees = 0, route = 1) {
  const shape = svgElement("use", { href: `#${symbol}`, transform: `rotate(${degrees})` });
  const attributes = { class: `mark ${symbol} r${route}`, x: `${x}%`, y: `${y}%` };
  return svgElement("svg", attributes, shape, svgElement("text", {}, label));
}

function drawMap(id) {
  const plan = data.plans[id];
  for (const [shape, home] of homes) {
    const name = walkOf(home)?.look ?? "unserved";
    // Most homes keep their class, and on a large site it is slow to restyle them all.
    if (shape.getAttribute("class") !== name) shape.setAttribute("class", name);
  }
  const routes = plan.routes.map((stretches) => stretches.map((stretch) => data.stretches[stretch]).join(""));
  byId("plan-routes").replaceChildren(
    ...["casing", "line"].flatMap((part) => routes.map((d, i) => svgElement("path", { class: `${part} r${i + 1}`, d }))),
  );
  byId("plan-marks").replaceChildren(
    ...plan.arrows.map((arrow) => mark("arrow", arrow, "", arrow[2], arrow[3])),
    ...plan.turns.map((at) => mark("u-turn", at)),
    ...plan.works.map(({ at, cells }) => mark("work", at, cells[0])),
    ...plan.stops.map(([candidate], i) => mark("stop", data.candidates[candidate].at, i + 1, 0, plan.onRoute[i])),
  );
  byId("platforms").toggleAttribute("hidden", id !== data.chosen);
}

function drawHistogram({ bars }) {
  const list = document.querySelector("#histogram ol");
  list.style.setProperty("--most", Math.max(1, ...bars));
  bars.forEach((count, i) => {
    list.children[i].style.setProperty("--count", count);
    list.children[i].querySelector("b").textContent = count || "";
  });
}

/** Fill a table whose first two columns hold words. */
function fillTable(id, rows) {
  const body = document.querySelector(`#${id} tbody`);
  body.replaceChildren();
  for (const cells of rows) {
    const row = body.insertRow();
    cells.forEach((textContent, i) => Object.assign(row.insertCell(), { textContent, className: i < 2 ? "words" : "" }));
  }
  byId(id).hidden = !rows.length;
}

function writeFigures(plan) {
  byId("plan-title").textContent = plan.title;
  byId("plan-headline").textContent = plan.headline;
  byId("plan-meets").textContent = `${plan.meets ? "Meets" : "Misses"} the standard`;
  byId("plan-meets").className = plan.meets ? "pass" : "fail";
  document.querySelectorAll("#figures dd").forEach((figure, i) => (figure.textContent = plan.figures[i]));
  const label = (i) => `${i + 1}${plan.onRoute.length ? `, route ${plan.onRoute[i]}` : ""}`;
  fillTable("stops", plan.stops.map(([candidate, ...figures], i) => [label(i), data.candidates[candidate].name, ...figures]));
  fillTable("works", plan.works.map(({ cells }) => cells));
}

function show(id) {
  const plan = data.plans[id];
  stopNumbers = new Map(plan.stops.map(([candidate], i) => [candidate, i + 1]));
  forgetHome();
  drawMap(id);
  drawHistogram(plan);
  writeFigures(plan);
  picker?.mark(id);
  byId("back").disabled = id === data.chosen;
}

function forgetHome() {
  byId("tip").hidden = true;
  for (const name of ["pointed", "serving"]) byId("map").querySelector(`.${name}`)?.classList.remove(name);
}

function describeHome(event) {
  forgetHome();
  const home = homes.get(event.target);
  if (home === undefined) return;
  const walk = walkOf(home);
  const number = walk && stopNumbers.get(walk.candidate);
  const stop = number ? `stop ${number}, ${data.candidates[walk.candidate].name}` : `the existing stop ${walk?.name}`;
  const way = walk ? `${walk.metres.toLocaleString("en")} m to ${stop}` : "No walk to a stop";
  event.target.classList.add("pointed");
  if (number) document.querySelectorAll("#plan-marks .stop")[number - 1].classList.add("serving");
  showTip(byId("tip"), `${way}\nHome ${data.homeIds[home]}: ${counted(data.dwellings[home], "dwelling")}`, event);
}

new MapView(byId("map"), data.widthM);
for (const type of ["pointermove", "click"]) byId("map").addEventListener(type, describeHome);
for (const type of ["pointerleave", "wheel", "keydown"]) byId("map").addEventListener(type, forgetHome, { passive: true });
for (const button of document.querySelectorAll("[data-show]")) {
  button.disabled = false;
  button.addEventListener("click", () => {
    show(Number(button.dataset.show));
    byId("chart")?.focus({ preventScroll: true });
    if (button !== byId("back")) byId("explorer").scrollIntoView();
  });
}
show(data.chosen);
document.body.classList.add("live");
