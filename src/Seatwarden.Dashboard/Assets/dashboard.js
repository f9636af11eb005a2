import { UNLIMITED, drawChart, summarise } from './chart.js';
import { $, api, labelledRow, make, say } from './page.js';

const when = time => new Date(time).toLocaleString([], { dateStyle: 'medium', timeStyle: 'short' });
const shown = new Map();
let session = {}, page = 1, latest = 0, chartedAt = 0, removal;

// Left alone while nothing changed, so that focus, selection and scrolling stay.
function fill(id, items, render, whenEmpty) {
  const key = JSON.stringify([items, session.loggedIn]);
  if (shown.get(id) === key) return;
  shown.set(id, key);
  const focused = $(id).contains(document.activeElement) && document.activeElement.ariaLabel;
  $(id).replaceChildren(...(items.length || !whenEmpty ? items.map(render) : [make('li', 'quiet', whenEmpty)]));
  if (focused) [...$(id).querySelectorAll('button')].find(button => button.ariaLabel === focused)?.focus();
}

async function act(path, body = {}) {
  try {
    say('notice', (await api(path, body)).message);
    $('notice').classList.remove('bad');
  } catch (error) {
    say('notice', error.message);
    $('notice').classList.add('bad');
  }
  await refresh();
}

function featureCard(feature) {
  const unlimited = feature.total >= UNLIMITED;
  const details = Object.entries({ borrowed: feature.borrowed, reserved: feature.reserved, waiting: feature.queued, refused: feature.denied })
    .filter(([, count]) => count).map(([word, count]) => `${count} ${word}`);
  const full = feature.used >= feature.total;
  return make('li', '',
    make('p', '', make('strong', '', feature.name), make('span', 'quiet', ` ${feature.version} · ${feature.vendor}${feature.keyType === 'TOKEN' ? ' · token' : ''}`)),
    make('p', 'figure', `${feature.used} of ${unlimited ? 'unlimited' : feature.total}`, full ? make('span', 'quiet warn', ' full') : ''),
    Object.assign(make('progress', full ? 'warn' : ''), { max: Math.max(feature.total, 1), value: feature.used, ariaLabel: `Use of ${feature.name}` }),
    make('p', 'quiet', details.join(' · ') || 'Nobody waiting'),
    ...feature.unusedLicenses.map(unusedLicenseNote));
}

function unusedLicenseNote({ version, count, firstDay, reason }) {
  const state = firstDay ? `waits until ${firstDay}` : 'is passed over';
  return make('p', 'quiet', `A license for version ${version}${count ? ` with ${count} seat(s)` : ''} ${state}: ${reason}.`);
}

function stateOf({ kind, position, client }) {
  const sharing = client.sharedOn ? `, shared by ${client.sharedOn.toLowerCase().replaceAll('|', ' and ')}` : '';
  const use = client.idleSince ? `Idle since ${when(client.idleSince)}` : 'In use';
  return {
    seat: (client.outOfTouch ? `Out of touch, kept until ${when(client.keptUntil)}` : use) + sharing,
    queue: `Waiting, position ${position}`,
    borrow: `Borrowed until ${when(client.until)}`,
    hold: `On hold until ${when(client.until)}`,
    place: client.until ? `Named place, idle until ${when(client.until)}` : 'Assigned place, idle',
  }[kind];
}

function expiryNote({ name, end, keyType, renewed, days }) {
  const text = days < 0 ? `ended on ${end}` : `ends on ${end}, ${days ? `in ${days} day(s)` : 'today'}`;
  const tone = renewed || days > 30 ? 'quiet' : days <= 1 ? 'bad' : 'warn';
  return make('li', '',
    make('strong', '', name),
    keyType === 'EXCLUSIVE' ? ' ' : ` (${keyType.toLowerCase()}) `,
    make('span', tone, renewed ? `${text}; it is renewed` : text));
}

function clientRow(entry) {
  const { feature, kind, client } = entry;
  const cells = {
    User: client.user,
    Host: client.address ? `${client.host} (${client.address})` : client.host,
    Feature: feature,
    Seats: client.count,
    State: stateOf(entry),
    Project: client.project,
    Since: kind === 'place' ? '' : when(client.since),
  };
  const row = labelledRow(cells);
  row.append(make('td', ''));
  if (session.loggedIn && (kind === 'seat' || kind === 'queue')) {
    row.lastChild.append(Object.assign(make('button', '', 'Remove'), { ariaLabel: `Remove ${client.user} on ${client.host}`, onclick: () => askToRemove(client) }));
  }
  return row;
}

function askToRemove({ user, host }) {
  removal = { user, host };
  $('confirm-text').textContent = `Take every seat from ${user} on ${host}, and end their waits? Their applications are told, and do not take them back.`;
  $('confirm').showModal();
}

function showOverview(status) {
  $('server').textContent = `${status.port}@${status.host} · version ${status.version} · up since ${when(status.started)}`;
  $('warnings').hidden = !status.warnings?.length;
  $('warnings').textContent = status.warnings?.join('\n\n') ?? '';
  $('setup').hidden = !status.setupWarnings.length;
  fill('setup-warnings', status.setupWarnings, warning => make('li', 'name lines', warning));
  $('hal').hidden = !status.hal;
  fill('hal-members', status.hal?.members ?? [], member => make('li', '',
    make('strong', '', `Server ${member.number}${member.number === status.hal.self ? ' (this one)' : ''}`),
    make('p', member.role === 'serving' ? 'good' : member.up ? '' : 'bad', member.role + (member.problem ? `: ${member.problem}` : '')),
    make('p', 'quiet', member.address)));
  fill('features', status.features, featureCard, 'This server is not the one that serves.');
  fill('refusals', status.denials.slice(0, 50), denial => make('li', '',
    make('p', '', make('strong', 'name', denial.user), ' on ', make('span', 'name', denial.host), ` asked for ${denial.count} of ${denial.feature} `, make('span', 'quiet', when(denial.time))),
    make('p', 'quiet name', `[${denial.code}] ${denial.message}`)), 'Nobody has been refused since the server started.');

  const today = Date.parse(status.time.slice(0, 10));
  const ending = status.features.flatMap(feature => feature.pools
    .filter(pool => pool.end)
    .map(({ end, keyType, renewed }) => ({ name: feature.name, end, keyType, renewed, days: (Date.parse(end) - today) / 864e5 })));
  fill('expiries', ending.sort((a, b) => a.days - b.days), expiryNote, 'No license has an end date.');

  const chosen = $('chart-feature').value;
  fill('chart-feature', [...new Set(status.features.map(feature => `${feature.vendor}/${feature.name}`))], key => new Option(key, key, false, key === chosen));
}

function showClients(found) {
  page = found.page;
  fill('clients', found.rows, clientRow);
  $('paging').textContent = found.total ? `Page ${found.page} of ${found.pages} · ${found.total} entries` : 'No entries';
  $('previous').disabled = found.page <= 1;
  $('next').disabled = found.page >= found.pages;
}

async function refresh() {
  const turn = ++latest;
  try {
    session = await api('session');
    $('login').hidden = session.loggedIn || !!session.whyNoLogin;
    $('admin').hidden = !session.loggedIn;
    $('main').hidden = !session.mayView;
    $('read-only').textContent = session.whyNoLogin ?? (session.mayView ? '' : 'Log in to see this server.');
    if (session.mayView) {
      const query = new URLSearchParams({ kind: $('kind').value, search: $('search').value, page });
      const [status, clients] = await Promise.all([api('overview'), api(`clients?${query}`)]);
      if (turn !== latest) return;
      showOverview(status);
      showClients(clients);
      if (Date.now() - chartedAt > 15000) {
        const chart = await api(`history?${new URLSearchParams({ feature: $('chart-feature').value, range: $('chart-range').value })}`);
        if (turn !== latest) return;
        chartedAt = Date.now();
        drawChart($('chart'), chart);
        $('chart-summary').textContent = summarise(chart);
      }
    }
    say('trouble', '');
  } catch (error) {
    say('trouble', `The server does not answer, so what you see may be out of date. ${error.message}`);
  }
}

const goTo = number => { page = number; refresh(); };
$('search').oninput = $('kind').onchange = () => goTo(1);
$('previous').onclick = () => goTo(page - 1);
$('next').onclick = () => goTo(page + 1);
$('chart-feature').onchange = $('chart-range').onchange = window.onresize = () => { chartedAt = 0; refresh(); };
$('reload').onclick = () => act('reload');
$('logout').onclick = () => act('logout');
$('confirm-no').onclick = () => $('confirm').close();
$('confirm-yes').onclick = () => { $('confirm').close(); act('remove-user', removal); };
$('login').onsubmit = async event => {
  event.preventDefault();
  const password = $('password').value;
  $('password').value = '';
  await act('login', { password });
  (session.loggedIn ? $('reload') : $('password')).focus();
};

for (;;) {
  if (!document.hidden) await refresh();
  await new Promise(resume => setTimeout(resume, 2000));
}
