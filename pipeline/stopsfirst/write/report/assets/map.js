// Pan and zoom. The world is one SVG element that is moved and sized in percent of the map, so the marks on it
// keep their size, and the view is the same on paper.

const ZOOM_STEP = 1.6;
const KEY_STEP = 0.12;
const LEAST_ZOOM = 0.1;
const NARROWEST_M = 60;
/** On a wider map, a platform would lie under its stop. */
const CLOSE_M = 600;
const ARROW_KEYS = { ArrowLeft: [1, 0], ArrowRight: [-1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };

const byId = (id) => document.getElementById(id);
const counted = (count, noun) => `${count} ${noun}${String(count) === "1" ? "" : "s"}`;
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

/** Show text beside the pointer, inside the tip's parent. */
function showTip(tip, text, event) {
  tip.textContent = text;
  tip.hidden = false;
  const box = tip.parentElement.getBoundingClientRect();
  const above = event.clientY - box.top - tip.offsetHeight - 14;
  tip.style.left = `${clamp(event.clientX - box.left + 12, 0, box.width - tip.offsetWidth - 4)}px`;
  tip.style.top = `${above > 0 ? above : event.clientY - box.top + 20}px`;
}

class MapView {
  constructor(map, widthM) {
    this.map = map;
    this.widthM = widthM;
    this.pointers = new Map();
    this.reset();
    byId("zoom-in").addEventListener("click", () => this.zoomBy(ZOOM_STEP));
    byId("zoom-out").addEventListener("click", () => this.zoomBy(1 / ZOOM_STEP));
    byId("zoom-reset").addEventListener("click", () => this.reset());
    map.addEventListener("keydown", (event) => this.onKey(event));
    map.addEventListener("wheel", (event) => this.onWheel(event), { passive: false });
    map.addEventListener("dblclick", (event) => {
      if (!event.target.closest("button")) this.zoomBy(ZOOM_STEP, this.place(event));
    });
    map.addEventListener("pointerdown", (event) => {
      if (event.button === 0 && !event.target.closest("button")) this.pointers.set(event.pointerId, this.place(event));
    });
    window.addEventListener("pointermove", (event) => this.onDrag(event));
    for (const type of ["pointerup", "pointercancel"]) {
      window.addEventListener(type, (event) => this.pointers.delete(event.pointerId));
    }
  }

  /** Where an event is, as shares of the map's width and height. */
  place(event) {
    const box = this.map.getBoundingClientRect();
    return [(event.clientX - box.left) / box.width, (event.clientY - box.top) / box.height];
  }

  reset() {
    Object.assign(this, { x: 0, y: 0, zoom: 1 });
    this.draw();
  }

  panBy(across, down) {
    this.x += across;
    this.y += down;
    this.draw();
  }

  zoomBy(factor, [x, y] = [0.5, 0.5]) {
    const growth = clamp(this.zoom * factor, LEAST_ZOOM, this.widthM / NARROWEST_M) / this.zoom;
    this.zoom *= growth;
    this.panBy((this.x - x) * (growth - 1), (this.y - y) * (growth - 1));
  }

  onKey(event) {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    if (event.key in ARROW_KEYS) this.panBy(...ARROW_KEYS[event.key].map((step) => step * KEY_STEP));
    else if (event.key === "+" || event.key === "=") this.zoomBy(ZOOM_STEP);
    else if (event.key === "-") this.zoomBy(1 / ZOOM_STEP);
    else if (event.key === "0" || event.key === "Home") this.reset();
    else return;
    event.preventDefault();
  }

  onWheel(event) {
    // Until the reader turns to the map, the wheel scrolls the page past it.
    if (!event.ctrlKey && !this.map.contains(document.activeElement)) return;
    event.preventDefault();
    this.zoomBy(ZOOM_STEP ** clamp(-event.deltaY / 100, -1, 1), this.place(event));
  }

  onDrag(event) {
    const before = this.pointers.get(event.pointerId);
    if (!before) return;
    const now = this.place(event);
    this.pointers.set(event.pointerId, now);
    const other = [...this.pointers.values()].find((place) => place !== now);
    if (other) {
      const gap = ([x, y]) => Math.max(Math.hypot(x - other[0], y - other[1]), 0.01);
      this.zoomBy(gap(now) / gap(before), other);
    } else if (event.pointerType !== "touch" || this.map.classList.contains("moved")) {
      // On a map that is at rest, one finger scrolls the page.
      this.panBy(now[0] - before[0], now[1] - before[1]);
    }
  }

  draw() {
    for (const [name, share] of Object.entries({ x: this.x, y: this.y, width: this.zoom, height: this.zoom })) {
      byId("world").setAttribute(name, `${100 * share}%`);
    }
    this.map.classList.toggle("moved", this.zoom !== 1 || this.x !== 0 || this.y !== 0);
    const acrossM = this.widthM / this.zoom;
    this.map.classList.toggle("close", acrossM <= CLOSE_M);
    const power = 10 ** Math.floor(Math.log10(acrossM / 5));
    const metres = power * [5, 2, 1].find((step) => step * power <= acrossM / 5);
    const scale = this.map.querySelector(".scale");
    scale.style.width = `${(100 * metres) / acrossM}%`;
    scale.textContent = `${metres.toLocaleString("en")} m`;
  }
}
