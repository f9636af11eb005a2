import { UNLIMITED } from './chart.js';
import { $, api, field, labelledRow, make, number, runReport, say, session, showPeriod } from './page.js';

const DAYS = ['Mon', 'Tue', 'Wed', 'Thu', 'Fri', 'Sat', 'Sun'];
const MOST_BANDS = 11;
const MOST_USERS = 10;

const percent = (/** @type {number} */ part, /** @type {number} */ whole) => `${number(whole ? 100 * part / whole : 0, 1)}%`;

function duration(/** @type {number} */ seconds) {
  if (seconds < 120) return `${number(seconds, seconds < 10 ? 1 : 0)} s`;
  return seconds < 7200 ? `${number(seconds / 60)} min` : `${number(seconds / 3600, 1)} h`;
}

function card(/** @type {string} */ title, /** @type {string} */ figure, /** @type {string} */ detail) {
  return make('li', '', make('strong', '', title), make('p', 'figure', figure), make('p', 'quiet', detail));
}

function waitsCard(/** @type {Requests} */ { checkouts, waits, leftTheQueue, stillWaiting }) {
  const served = `${waits.count} got a seat: median ${duration(waits.medianSeconds)}, `
    + `95% within ${duration(waits.p95Seconds)}, longest ${duration(waits.longestSeconds)}`;
  const parts = [
    stillWaiting ? `${stillWaiting} still waiting` : '',
    leftTheQueue ? `${leftTheQueue} left the queue` : '',
    waits.count ? served : '',
  ];
  const unserved = stillWaiting + leftTheQueue;
  const figure = `${number(waits.count + unserved)} of ${number(checkouts + unserved)}`;
  return card('Waited', figure, parts.filter(Boolean).join('; ') || 'Nobody waited');
}

function showFigures(/** @type {FeatureReport} */ { use, requests }) {
  const capacity = use.capacity >= UNLIMITED ? ' of unlimited' : use.capacity ? ` of ${use.capacity}` : '';
  const recorded = `${duration(use.hoursFull * 3600)} of ${duration(use.hours * 3600)} recorded`;
  $('figures').replaceChildren(
    card('Peak', `${use.peak}${capacity}`, `${number(use.hours ? use.seatHours / use.hours : 0, 1)} in use on average`),
    card('All seats taken', percent(use.hoursFull, use.hours), recorded),
    waitsCard(requests),
    card('Refused for lack of seats', number(requests.refusals), `${requests.refusedAndLeft} of them left without one`));
}

function showWeek(/** @type {Use} */ { week, capacity, peak }) {
  const top = Math.max(1, capacity < UNLIMITED ? capacity : 0, peak);
  const hours = [...Array(24).keys()];
  const cell = (/** @type {number} */ day, /** @type {number} */ hour) => {
    const { mean, peak: most } = week[24 * day + hour];
    const text = `${DAYS[day]} ${hour}:00: ${number(mean, 1)} on average, ${most} at most`;
    const node = make('td', capacity && most >= capacity ? 'full' : '', make('span', 'unseen', text));
    node.title = text;
    node.style.setProperty('--share', `${Math.round(100 * mean / top)}%`);
    return node;
  };
  const heads = hours.filter(hour => hour % 3 === 0).map(hour => Object.assign(make('th', '', `${hour}`), { colSpan: 3 }));
  $('week').replaceChildren(
    make('tr', '', make('th', '', make('span', 'unseen', 'Day')), ...heads),
    ...DAYS.map((name, day) => make('tr', '', make('th', '', name), ...hours.map(hour => cell(day, hour)))));
  $('week-key').textContent = `The stronger the colour, the more seats are in use on average, up to ${top}. `
    + 'A dot marks an hour in which all were taken at some time. Hours are the server\'s.';
}

function showLevels(/** @type {Use} */ { levels, peak, hours }) {
  const width = Math.ceil(Math.max(peak, 1) / MOST_BANDS);
  /** @type {Map<number, number>} */
  const bands = new Map();
  for (const level of levels) {
    const band = Math.ceil(level.seats / width);
    bands.set(band, (bands.get(band) ?? 0) + level.hours);
  }

  const longest = Math.max(...bands.values());
  $('levels').replaceChildren(...[...bands].map(([band, time]) => {
    const [first, last] = [Math.max(0, (band - 1) * width + 1), Math.min(band * width, peak)];
    const label = first >= last ? `${last}` : `${first}–${last}`;
    return make('li', '',
      make('span', '', label),
      Object.assign(make('progress', ''), { max: longest || 1, value: time, ariaLabel: `Time with ${label} seat(s) in use` }),
      make('span', 'quiet', `${percent(time, hours)} · ${number(time, 1)} h`));
  }));
}

/** @param {string} id @param {UserReport[] | null} users @param {(user: UserReport) => Record<string, string | number>} cells */
function showUsers(id, users, cells) {
  say(`no-${id}`, !users ? 'Log in to see names.' : users.length ? '' : 'Nobody.');
  $(`${id}-table`).hidden = !users?.length;
  $(id).replaceChildren(...(users ?? []).slice(0, MOST_USERS).map(user => labelledRow({ User: user.name, ...cells(user) })));
}

function show(/** @type {DemandReport} */ report) {
  const { hasNames, notes, features: [feature] } = report;
  const { use, requests, users, replay } = feature;
  showPeriod(report);
  if (!use.levels.length && !requests.checkouts && !requests.refusals) {
    throw new Error(['Nothing was recorded in that period.', ...notes].join('\n'));
  }

  showFigures(feature);
  $('replay').textContent = replay?.summary ?? 'Enter a number of seats to try.';
  $('assumptions').replaceChildren(...(replay?.assumptions ?? []).map(text => make('li', '', text)));
  showWeek(use);
  showLevels(use);
  const troubled = users.filter(user => user.refusals + user.waits);
  troubled.sort((a, b) => b.refusals - a.refusals || b.waitSeconds - a.waitSeconds);
  showUsers('refused', hasNames ? troubled : null,
    user => ({ Refusals: user.refusals, Waits: user.waits, 'In all': duration(user.waitSeconds) }));
  showUsers('users', hasNames ? users.filter(user => user.seatHours || user.checkouts) : null,
    user => ({ 'Seat hours': number(user.seatHours, 1), Checkouts: user.checkouts }));
  return notes;
}

const asked = new URLSearchParams(location.search);

async function listFeatures() {
  const { features } = /** @type {DemandReport} */ (await api('report?from=1970-01-02&to=1970-01-02'));
  const served = /** @type {Status} */ (await api('overview')).features;
  if (!features.length) throw new Error('Nothing has been recorded yet.');
  const keys = features.map(({ vendor, name }) => `${vendor}/${name}`);
  const wanted = `${asked.get('vendor') ?? ''}/${asked.get('feature') ?? ''}`;
  const fits = (/** @type {string} */ part, /** @type {number} */ index) =>
    ['', part].includes(wanted.toLowerCase().split('/')[index]);
  const found = keys.find(key => key.toLowerCase().split('/').every(fits));

  // An unknown feature is asked for as it is, so that the server says what is wrong with it.
  $('feature').replaceChildren(...[...keys, ...found ? [] : [wanted]].map(key => new Option(key)));
  field('feature').value = found ?? wanted;

  // A replay with today's seats is where most people start from.
  const tryTodaysSeats = () => {
    const versions = served.filter(({ vendor, name }) => `${vendor}/${name}` === field('feature').value);
    const seats = versions.reduce((sum, version) => sum + version.total, 0);
    field('seats').value = seats > 0 && seats < UNLIMITED ? `${seats}` : '';
  };
  $('feature').oninput = tryTodaysSeats;
  if (!asked.has('seats')) tryTodaysSeats();
}

await runReport({
  path: 'report',
  fields: ['feature', 'from', 'to', 'seats'],
  show,
  whyNot: () => session.mayView ? '' : 'Log in to see this server.',
  prepare: listFeatures,
  amend(query) {
    const [vendor, feature] = field('feature').value.split('/');
    query.set('vendor', vendor);
    query.set('feature', feature);
  },
});
