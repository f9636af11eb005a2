import { UNLIMITED } from './chart.js';
import { $, api, groupBy, labelledRow, make, say } from './page.js';

const DAYS = ['Mon', 'Tue', 'Wed', 'Thu', 'Fri', 'Sat', 'Sun'];
const MOST_BANDS = 11;
const MOST_USERS = 10;
let latest = 0;

const number = (value, digits = 0) => value.toLocaleString([], { maximumFractionDigits: digits });
const percent = (part, whole) => `${number(whole ? 100 * part / whole : 0, 1)}%`;

function duration(seconds) {
  if (seconds < 120) return `${number(seconds, seconds < 10 ? 1 : 0)} s`;
  return seconds < 7200 ? `${number(seconds / 60)} min` : `${number(seconds / 3600, 1)} h`;
}

function describeWaits({ medianSeconds, p95Seconds, longestSeconds }) {
  return `median ${duration(medianSeconds)}, 95% within ${duration(p95Seconds)}, longest ${duration(longestSeconds)}`;
}

function card(title, figure, detail) {
  return make('li', '', make('strong', '', title), make('p', 'figure', figure), make('p', 'quiet', detail));
}

function showFigures({ use, requests }) {
  const { checkouts, waits, refusals, refusedAndLeft, leftTheQueue } = requests;
  const capacity = use.capacity >= UNLIMITED ? ' of unlimited' : use.capacity ? ` of ${use.capacity}` : '';
  $('figures').replaceChildren(
    card('Peak', `${use.peak}${capacity}`, `${number(use.hours ? use.seatHours / use.hours : 0, 1)} in use on average`),
    card('All seats taken', percent(use.hoursFull, use.hours), `${number(use.hoursFull, 1)} of ${number(use.hours)} hours`),
    card('Waited', `${number(waits.count)} of ${number(checkouts)}`, waits.count ? describeWaits(waits) : 'Nobody waited'),
    card('Refused for lack of seats', number(refusals), `${refusedAndLeft} of them left; ${leftTheQueue} left the queue`));
}

function showReplay(replay) {
  $('assumptions').replaceChildren(...(replay?.assumptions ?? []).map(text => make('li', '', text)));
  if (!replay) {
    $('replay').textContent = 'Enter a number of seats.';
    return;
  }

  const { seats, requests, waits, neverServed } = replay;
  const how = waits.count ? `: ${describeWaits(waits)}` : '';
  const never = neverServed ? ` ${number(neverServed)} ask for more than that.` : '';
  $('replay').textContent = `With ${seats} seat(s), ${number(waits.count)} of ${number(requests)} requests would have waited${how}.${never}`;
}

function showWeek({ week, capacity, peak }) {
  const top = Math.max(1, capacity < UNLIMITED ? capacity : 0, peak);
  const hours = [...Array(24).keys()];
  const cell = (day, hour) => {
    const { mean, peak: most } = week[24 * day + hour];
    const text = `${DAYS[day]} ${hour}:00: ${number(mean, 1)} on average, ${most} at most`;
    const node = Object.assign(make('td', capacity && most >= capacity ? 'full' : ''), { title: text, ariaLabel: text });
    node.style.setProperty('--share', `${Math.round(100 * mean / top)}%`);
    return node;
  };
  const heads = hours.filter(hour => hour % 3 === 0).map(hour => Object.assign(make('th', '', hour), { colSpan: 3 }));
  $('week').replaceChildren(
    make('tr', '', make('th', ''), ...heads),
    ...DAYS.map((name, day) => make('tr', '', make('th', '', name), ...hours.map(hour => cell(day, hour)))));
  $('week-key').textContent = `The stronger the colour, the more seats are in use on average, up to ${top}. `
    + 'A dot marks an hour in which all were taken at some time. Hours are the server\'s.';
}

function showLevels({ levels, peak, hours }) {
  const width = Math.ceil(Math.max(peak, 1) / MOST_BANDS);
  const bands = groupBy(levels, level => Math.ceil(level.seats / width));
  const rows = [...bands].map(([band, members]) => {
    const [first, last] = [Math.max(0, (band - 1) * width + 1), Math.min(band * width, peak)];
    return { label: first >= last ? `${last}` : `${first}–${last}`, time: members.reduce((sum, level) => sum + level.hours, 0) };
  });
  const longest = Math.max(...rows.map(row => row.time));
  $('levels').replaceChildren(...rows.map(({ label, time }) => make('li', '',
    make('span', '', label),
    Object.assign(make('progress', ''), { max: longest || 1, value: time, ariaLabel: `Time with ${label} seat(s) in use` }),
    make('span', 'quiet', `${percent(time, hours)} · ${number(time, 1)} h`))));
}

function showUsers(id, hasNames, users, cells) {
  say(`no-${id}`, !hasNames ? 'Log in on the dashboard to see names.' : users.length ? '' : 'Nobody.');
  $(id).parentNode.hidden = !users.length;
  $(id).replaceChildren(...users.slice(0, MOST_USERS).map(user => labelledRow({ User: user.name, ...cells(user) })));
}

function show({ from, to, hasNames, notes, features: [feature] }) {
  $('from').value ||= from.slice(0, 10);
  $('to').value ||= to.slice(0, 10);
  say('notes', notes.join('\n'));
  showFigures(feature);
  showReplay(feature.replay);
  showWeek(feature.use);
  showLevels(feature.use);
  const troubled = feature.users.filter(user => user.refusals + user.waits);
  troubled.sort((a, b) => b.refusals - a.refusals || b.waitSeconds - a.waitSeconds);
  showUsers('refused', hasNames, troubled, user => ({ Refusals: user.refusals, Waits: user.waits, 'In all': duration(user.waitSeconds) }));
  const active = feature.users.filter(user => user.seatHours || user.checkouts);
  showUsers('users', hasNames, active, user => ({ 'Seat hours': number(user.seatHours, 1), Checkouts: number(user.checkouts) }));
}

async function refresh() {
  const turn = ++latest;
  const [vendor, feature] = $('feature').value.split('/');
  const query = new URLSearchParams({ vendor, feature, from: $('from').value, to: $('to').value, seats: $('seats').value });
  try {
    const report = await api(`report?${query}`);
    if (turn !== latest) return;
    show(report);
    say('trouble', '');
    $('main').hidden = false;
  } catch (error) {
    say('trouble', error.message);
  }
}

// A replay with today's seats is where most people start from.
function chooseFeature() {
  $('seats').value = $('feature').selectedOptions[0].dataset.seats;
  return refresh();
}

try {
  const { features } = await api('report?from=1970-01-02&to=1970-01-02');
  const totals = groupBy((await api('overview')).features, ({ vendor, name }) => `${vendor}/${name}`);
  $('feature').replaceChildren(...features.map(({ vendor, name }) => {
    const option = new Option(`${vendor}/${name}`);
    const seats = (totals.get(option.value) ?? []).reduce((sum, version) => sum + version.total, 0);
    option.dataset.seats = seats > 0 && seats < UNLIMITED ? seats : '';
    return option;
  }));
  $('feature').onchange = chooseFeature;
  $('from').onchange = $('to').onchange = $('seats').oninput = refresh;
  await (features.length ? chooseFeature() : say('notes', 'Nothing has been recorded yet.'));
} catch (error) {
  say('trouble', error.message);
}
