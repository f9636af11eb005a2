import { drawChart, summarise } from './chart.js';
import { showClients } from './clients.js';
import { keyOf, showOverview, toggleAllFeatures } from './overview.js';
import { $, Silence, act, api, field, isSilent, messageOf, say, session, tell, watchSession } from './page.js';

const dialog = (/** @type {string} */ id) => /** @type {HTMLDialogElement} */ ($(id));
let page = 1, card = '', started = 0, latest = 0, chartedAt = 0;

async function showChart(/** @type {number} */ turn) {
  const query = new URLSearchParams({ feature: field('chart-feature').value, range: field('chart-range').value });
  const chart = /** @type {Chart} */ (await api(`history?${query}`));
  if (turn !== latest) return;
  chartedAt = Date.now();
  drawChart($('chart'), chart);
  $('chart-summary').textContent = summarise(chart);
}

async function refresh() {
  const turn = ++latest;
  if (isSilent()) return;
  $('admin').hidden = session.role !== 'admin';
  if (!session.mayView) return say('server', 'Log in to see this server.');
  try {
    const query = new URLSearchParams({ kind: field('kind').value, search: field('search').value, card, page: `${page}` });
    const [status, clients] = /** @type {[Status, ClientPage]} */ (
      await Promise.all([api('overview', { seconds: 10 }), api(`clients?${query}`, { seconds: 10 })]));
    if (turn !== latest) return;

    // The outcome of an action is no longer true of a server that has restarted since.
    if (started && Math.abs(Date.parse(status.started) - started) > 500) tell('');
    started = Date.parse(status.started);
    page = clients.page;
    $('main').hidden = false;
    showOverview(status, chooseCard);
    showClients(clients, askToRemove);
    if (!isSilent()) say('trouble', '');
    if (status.serving && Date.now() - chartedAt > 15000) await showChart(turn);
  } catch (error) {
    const cause = error instanceof Silence ? 'The server does not answer' : messageOf(error).replace(/\.$/, '');
    if (turn === latest) say('trouble', `${cause}, so what you see may be out of date.`);
  }
}

function goTo(/** @type {number} */ number) {
  page = number;
  return refresh();
}

async function chooseCard(/** @type {Feature | null} */ feature) {
  card = feature ? keyOf(feature) : '';
  say('any-card', feature ? `Only ${feature.name} ${feature.version} · ${feature.vendor}: show all` : '');
  field('chart-feature').value = feature ? `${feature.vendor}/${feature.name}` : field('chart-feature').value;
  chartedAt = 0;
  $('clients-title').focus({ preventScroll: true });
  await goTo(1);
  $('holders').scrollIntoView();
}

function askToRemove(/** @type {ClientRow} */ { feature, kind, client: { user, host, id, count } }) {
  const what = kind === 'queue' ? `End the wait of ${user} on ${host} for` : `From ${user} on ${host}, take`;
  $('confirm-text').textContent = `${what} ${count} seat(s) of ${feature}? The application is told, and does not ask again.`;
  const remove = (/** @type {number | null} */ checkout) => async () => {
    dialog('confirm').close();
    await act('remove-user', { user, host, checkout });
    await refresh();
  };
  $('confirm-yes').onclick = remove(id);
  $('confirm-all').onclick = remove(0);
  dialog('confirm').showModal();
}

async function addLicense() {
  say('license-error', '');
  try {
    const body = { text: field('license-text').value };
    tell(/** @type {{ message: string }} */ (await api('add-license', { body })).message);
    dialog('license').close();
    await refresh();
  } catch (error) {
    say('license-error', messageOf(error));
  }
}

// FileReader follows a byte order mark, which Blob.text does not.
function readLicenseFile() {
  const reader = new FileReader(), file = field('license-file').files?.[0];
  reader.onload = () => { field('license-text').value = String(reader.result); };
  say('license-error', file && file.size > 1e6 ? 'That file is no license: it has more than 1 MB.' : '');
  if (file && file.size <= 1e6) reader.readAsText(file);
}

$('search').oninput = $('kind').onchange = () => goTo(1);
$('previous').onclick = () => goTo(Math.max(1, page - 1));
$('next').onclick = () => goTo(page + 1);
$('any-card').onclick = () => chooseCard(null);
$('all-features').onclick = () => { toggleAllFeatures(); return refresh(); };
$('chart-feature').onchange = $('chart-range').onchange = window.onresize = () => { chartedAt = 0; return refresh(); };
$('reload').onclick = async () => { await act('reload'); await refresh(); };
$('confirm-no').onclick = () => dialog('confirm').close();
$('license-no').onclick = () => dialog('license').close();
$('license-yes').onclick = addLicense;
$('license-file').onchange = readLicenseFile;
$('add-license').onclick = () => {
  field('license-text').value = field('license-file').value = '';
  say('license-error', '');
  dialog('license').showModal();
};

void watchSession(refresh);
for (;;) {
  await new Promise(resume => setTimeout(resume, 2000));
  if (!document.hidden) await refresh();
}
