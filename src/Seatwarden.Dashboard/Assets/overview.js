// The parts of the dashboard that show the status without its clients.
import { UNLIMITED } from './chart.js';
import { $, field, fill, make, say, when } from './page.js';

const narrow = matchMedia('(max-width: 44rem)');
let showsAll = false;

export const keyOf = (/** @type {Feature} */ { vendor, name, version }) => `${vendor}/${name}/${version}`;
export const toggleAllFeatures = () => { showsAll = !showsAll; };

/** @returns {string} What a card says in place of its seats or beside them, if a newcomer would get none. */
function stateOf(/** @type {Feature} */ { total, free, start, end }, /** @type {string} */ today) {
  if (total > 0) return free > 0 ? '' : 'Full';
  if (end && end < today) return `Ended on ${end}`;
  return start && start > today ? `Begins on ${start}` : 'No seats';
}

function unusedLicenseNote(/** @type {UnusedLicense} */ { version, count, firstDay, reason }) {
  const state = firstDay ? `waits until ${firstDay}` : 'is passed over';
  const seats = count ? ` with ${count} seat(s)` : '';
  return make('p', 'quiet roomy', `A license for version ${version}${seats} ${state}: ${reason}.`);
}

/** @param {Feature & { state: string, hasSiblings: boolean }} feature @param {(feature: Feature) => void} choose */
function featureCard(feature, choose) {
  const { name, version, vendor, total, used, state, hasSiblings } = feature;
  const any = hasSiblings ? ' of any version' : '';
  /** @type {[string, number][]} */
  const counts = [
    ['waiting', feature.queued], ['borrowed', feature.borrowed], [`reserved${any}`, feature.reserved],
    [`refused${any}`, feature.denied],
  ];
  const details = counts.filter(([, count]) => count).map(([word, count]) => `${count} ${word}`);
  const title = make('button', 'link', make('strong', '', name),
    make('span', 'quiet', ` ${version} · ${vendor}${feature.keyType === 'TOKEN' ? ' · token' : ''}`));
  title.dataset.key = keyOf(feature);
  title.onclick = () => choose(feature);
  const seats = total > 0 ? `${used} of ${total >= UNLIMITED ? 'unlimited' : total} ` : '';
  const bar = { max: Math.max(total, 1), value: total > 0 ? total - feature.free : 0, ariaLabel: `Seats of ${name} taken` };
  return make('li', '', title,
    make('p', 'figure', seats, state ? make('span', total > 0 ? 'state warn' : 'state bad', state) : ''),
    Object.assign(make('progress', state ? 'warn' : ''), bar),
    make('p', 'quiet', [...total === 0 && used ? [`${used} still in use`] : [], ...details].join(' · ') || 'Nobody waiting'),
    ...feature.unusedLicenses.map(unusedLicenseNote));
}

/** @param {Status} status @param {(feature: Feature) => void} choose */
function showFeatures({ features, time }, choose) {
  const words = field('search').value.toLowerCase().split(' ').filter(Boolean);
  const cards = features
    .filter(feature => words.every(word => keyOf(feature).toLowerCase().includes(word)))
    .map(feature => ({
      ...feature,
      state: stateOf(feature, time.slice(0, 10)),
      hasSiblings: features.some(other => other !== feature && other.vendor === feature.vendor && other.name === feature.name),
    }))
    .sort((a, b) => Number(b.state === 'Full') - Number(a.state === 'Full') || b.queued - a.queued
      || Number(Boolean(b.state)) - Number(Boolean(a.state)));
  const most = narrow.matches ? 6 : 28;
  $('features-section').hidden ||= !cards.length;
  say('all-features', cards.length <= most ? '' : showsAll ? 'Show fewer' : `Show all ${cards.length}`);
  fill('features', showsAll ? cards : cards.slice(0, most), card => featureCard(card, choose));
}

function showExpiries(/** @type {Status} */ { features, time }) {
  const today = Date.parse(time.slice(0, 10));
  const ending = features.flatMap(({ name, version, vendor, pools }) => pools.flatMap(({ end, keyType, renewed }) =>
    end ? [{ name, version, vendor, end, keyType, renewed, days: (Date.parse(end) - today) / 864e5 }] : []));
  fill('expiries', ending.sort((a, b) => a.days - b.days), ({ name, version, vendor, end, keyType, renewed, days }) => {
    const text = days < 0 ? `ended on ${end}` : `ends on ${end}, ${days ? `in ${days} day(s)` : 'today'}`;
    const tone = renewed || days > 30 ? 'quiet' : days <= 1 ? 'bad' : 'warn';
    return make('li', '', make('strong', '', name),
      make('span', 'quiet', ` ${version} · ${vendor}${keyType === 'EXCLUSIVE' ? '' : ` · ${keyType.toLowerCase()}`} `),
      make('span', tone, renewed ? `${text}; it is renewed` : text));
  }, 'No license has an end date.');
}

function showHal(/** @type {Status} */ { hal, serving }) {
  const server = hal?.members.find(member => member.number === hal.servingServer && member.number !== hal.self);
  const who = server
    ? `Server ${server.number}, ${server.address}, serves. Its dashboard has the seats.`
    : 'Nobody serves now, so no seat is granted. That takes two of the three servers, and server 1 or 2 among them.';
  say('standing', serving ? '' : `This server does not serve. ${who}`);
  $('hal').hidden = !hal;
  const members = hal?.members.map(member => ({ ...member, isSelf: member.number === hal.self })) ?? [];
  fill('hal-members', members, ({ number, isSelf, role, up, problem, address }) => make('li', '',
    make('strong', '', `Server ${number}${isSelf ? ' (this one)' : ''}`),
    make('p', !up ? 'bad' : problem ? 'warn' : role === 'serving' ? 'good' : '', problem ? `${role}: ${problem}` : role),
    make('p', 'quiet', address)));
}

/** @param {Status} status @param {(feature: Feature) => void} choose Is called with the feature whose card is pressed. */
export function showOverview(status, choose) {
  $('server').textContent = `${status.port}@${status.host} · version ${status.version} · up since ${when(status.started)}`;

  // The last warning then only says that names are left out, which the table of holders says too.
  say('warnings', status.warnings.slice(0, status.namesLeftOut ? -1 : undefined).join('\n\n'));
  $('setup').hidden = !status.setupWarnings.length;
  fill('setup-warnings', status.setupWarnings, warning => make('li', 'name', warning));
  document.querySelectorAll('.serving').forEach(section => section.toggleAttribute('hidden', !status.serving));
  $('search').hidden = !status.serving;
  showHal(status);
  showFeatures(status, choose);
  showExpiries(status);
  fill('refusals', status.denials.slice(0, 50), denial => make('li', '',
    make('p', '', make('strong', 'name', denial.user), ' on ', make('span', 'name', denial.host),
      ` asked for ${denial.count} of ${denial.feature} `, make('span', 'quiet', `${denial.vendor} · ${when(denial.time)}`)),
    make('p', 'quiet name', `[${denial.code}] ${denial.message}`)),
  status.namesLeftOut ? 'Log in to see who was refused.' : 'Nobody has been refused since the server started.');

  const chosen = field('chart-feature').value;
  const keys = [...new Set(status.features.map(({ vendor, name }) => `${vendor}/${name}`))];
  fill('chart-feature', keys, key => new Option(key, key, false, key === chosen));
}
