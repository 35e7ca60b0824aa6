// The ways to pick a plan: a point of the chart, the arrow keys, the list, and the buttons beside it.

const REACH_PX = 24;

const brief = ({ title, figures: [stops, minutes, length] }) => `${title}: ${counted(stops, "stop")}, ${minutes} min, ${length}`;

class PlanPicker {
  /** `data.series` holds the plans of each front from short to long, and then those for comparison. */
  constructor(data, onPick) {
    Object.assign(this, { data, onPick, chart: byId("chart"), list: byId("plan-list") });
    for (const [label, series] of Object.entries(data.series)) {
      const group = this.list.appendChild(document.createElement("optgroup"));
      group.label = label;
      group.append(...series.map((id) => new Option(brief(data.plans[id]), id)));
    }
    this.list.addEventListener("change", () => onPick(Number(this.list.value)));
    byId("shorter").addEventListener("click", () => onPick(this.along(-1)));
    byId("longer").addEventListener("click", () => onPick(this.along(1)));
    this.chart.addEventListener("keydown", (event) => this.onKey(event));
    this.chart.addEventListener("click", (event) => onPick(this.nearest(event) ?? this.shown));
    this.chart.addEventListener("pointermove", (event) => this.onPoint(event));
    this.chart.addEventListener("pointerleave", () => (byId("chart-tip").hidden = true));
  }

  /** Ring a plan in the chart, leaving the close-up if it lies outside, and select it in the list. */
  mark(id) {
    this.shown = id;
    this.series = Object.values(this.data.series).find((series) => series.includes(id));
    this.list.value = id;
    byId("shorter").disabled = id === this.series[0];
    byId("longer").disabled = id === this.series.at(-1);
    for (const plot of this.chart.querySelectorAll(".plot")) {
      const point = plot.querySelector(`[data-plan="${id}"]`);
      const ring = plot.querySelector(".ring");
      ring.toggleAttribute("hidden", !point);
      if (!point) byId("extent-2").checked = true;
      for (const axis of point ? ["x", "y"] : []) {
        ring.setAttribute(`c${axis}`, point.getAttribute(`c${axis}`) ?? point.getAttribute(axis));
      }
    }
  }

  /** The plan some steps along the present front. */
  along(steps) {
    return this.series[clamp(this.series.indexOf(this.shown) + steps, 0, this.series.length - 1)];
  }

  /** The plan of the next front up or down whose route is most nearly as long. */
  across(steps) {
    const [series, costs] = [Object.values(this.data.series), this.data.costs];
    const gap = (id) => Math.abs(costs[id] - costs[this.shown]);
    const next = series[series.indexOf(this.series) + steps] ?? [this.shown];
    return next.reduce((best, id) => (gap(id) < gap(best) ? id : best));
  }

  /** The plan nearest to the pointer, if any is in reach. The points are too small and close to have to hit. */
  nearest(event) {
    let [found, least] = [null, REACH_PX];
    for (const point of this.chart.querySelectorAll("[data-plan]")) {
      const box = point.getBoundingClientRect();
      // A plan for comparison often lies on a plan of the front, which is the one that the reader means.
      const handicap = point.localName === "rect" ? 2 : 0;
      const gap = handicap + Math.hypot(box.x + box.width / 2 - event.clientX, box.y + box.height / 2 - event.clientY);
      if (box.width && gap < least) [found, least] = [Number(point.dataset.plan), gap];
    }
    return found;
  }

  onPoint(event) {
    const plan = this.data.plans[this.nearest(event)];
    if (plan) showTip(byId("chart-tip"), brief(plan), event);
    else byId("chart-tip").hidden = true;
  }

  onKey(event) {
    const id = {
      ArrowLeft: this.along(-1),
      ArrowRight: this.along(1),
      ArrowUp: this.across(1),
      ArrowDown: this.across(-1),
      Home: this.series[0],
      End: this.series.at(-1),
      Escape: this.data.chosen,
    }[event.key];
    if (id === undefined || event.altKey || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    this.onPick(id);
  }
}
