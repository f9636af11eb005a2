// Draws peaks as columns under a line for the capacity.
export const UNLIMITED = 2147483647;

/** @param {Element} parent @param {string} name @param {Record<string, string | number>} attributes */
function shape(parent, name, attributes, text = '') {
  const node = document.createElementNS('http://www.w3.org/2000/svg', name);
  for (const [key, value] of Object.entries(attributes)) node.setAttribute(key, `${value}`);
  node.textContent = text;
  return parent.appendChild(node);
}

export function drawChart(/** @type {Element} */ svg, /** @type {Chart} */ { from, to, step, points }) {
  const { width, height } = svg.getBoundingClientRect();
  const highest = Math.max(2, ...points.map(point => Math.max(point.used, point.total < UNLIMITED ? point.total : 0)));
  const top = highest + highest % 2;
  const left = 12 + 8 * String(top).length;
  const x = (/** @type {number} */ time) => left + (width - left) * (time - from) / (to - from);
  const y = (/** @type {number} */ seats) => 8 + (height - 32) * (1 - seats / top);
  svg.replaceChildren();

  for (const seats of [0, top / 2, top]) {
    shape(svg, 'line', { class: 'line', x1: left, x2: width, y1: y(seats), y2: y(seats) });
    shape(svg, 'text', { x: left - 6, y: y(seats) + 4, 'text-anchor': 'end' }, `${seats}`);
  }

  const ticks = width < 500 ? 3 : 6;
  /** @type {Intl.DateTimeFormatOptions} */
  const format = to - from > 86400 ? { month: 'short', day: 'numeric' } : { hour: '2-digit', minute: '2-digit' };
  for (let tick = 0; tick <= ticks; tick++) {
    const time = from + (to - from) * tick / ticks;
    const anchor = tick === 0 ? 'start' : tick === ticks ? 'end' : 'middle';
    shape(svg, 'text', { x: x(time), y: height - 6, 'text-anchor': anchor }, new Date(time * 1000).toLocaleString([], format));
  }

  const columns = points.map(point => `M${x(point.time)} ${y(0)}V${y(point.used)}H${x(point.time + step)}V${y(0)}Z`);
  const capacity = points.filter(point => point.total < UNLIMITED)
    .map(point => `M${x(point.time)} ${y(point.total)}H${x(point.time + step)}`);
  shape(svg, 'path', { class: 'used', d: columns.join('') });
  shape(svg, 'path', { class: 'capacity', d: capacity.join('') });
}

export function summarise(/** @type {Chart} */ { step, points }) {
  if (!points.length) return 'Nothing has been recorded in this range yet.';
  const peak = Math.max(...points.map(point => point.used));
  const full = points.filter(point => point.total > 0 && point.used >= point.total).length;
  return `Columns are the peak of each ${step / 60} minutes, and the line is the capacity. `
    + `Highest use: ${peak}. Full in ${full} of ${points.length} periods (${Math.round(100 * full / points.length)}%).`;
}
