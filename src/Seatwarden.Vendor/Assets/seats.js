// An order's hosted seats, for the portal and the console: who has them, and whether to buy more.
import { make, messageOf, number, tell, when } from './page.js';
import { ask, banner, button, quiet, row, section, table } from './parts.js';

const UNLIMITED = 2147483647;
const STATES = { holding: 'Has a seat', borrowed: 'Has borrowed', held: 'Kept after use', waiting: 'Waits' };

/** @typedef {(question: { remove?: SeatRemoval, seats?: number }) => Promise<SeatsView>} AskSeats */

const countOf = (/** @type {number} */ seats) => seats >= UNLIMITED ? 'unlimited' : number(seats);

/**
 * @param {AskSeats} askSeats
 * @param {boolean} mayRemove
 * @returns {HTMLElement} It fills itself, so that the rest of the page does not wait for it.
 */
export function hostedSeats(askSeats, mayRemove) {
  const node = make('div', 'stack');
  const fill = (/** @type {SeatsView} */ view, focus = -1) => {
    node.replaceChildren(nowOf(view), reportOf(view));
    node.querySelectorAll('h2')[focus]?.focus();
    if (view.note) tell(view.note);
  };
  const later = (/** @type {SeatsView} */ view, /** @type {number} */ focus) => () => fill(view, focus);

  function removeButton(/** @type {SeatClient} */ { user, host, id, feature }) {
    return button('Remove', () => ask(`Remove ${user} on ${host}?`, 'Remove', {},
      async () => later(await askSeats({ remove: { user, host, id } }), 0),
      quiet(`The application loses ${feature} at once.`)), `${user} on ${host} from ${feature}`);
  }

  function nowOf(/** @type {SeatsView} */ { features, clients }) {
    return section('Seats now', [button('Look again', async () => fill(await askSeats({}), 0))],
      make('ul', 'cards', ...features.map(({ name, version, total, used }) =>
        make('li', '', make('strong', '', `${name} ${version}`), make('p', 'figure', `${used} of ${countOf(total)}`)))),
      table(clients, client => ({
        User: `${client.user} on ${client.host}`,
        Feature: client.count > 1 ? `${client.feature} × ${client.count}` : client.feature,
        State: STATES[client.state] + (client.until ? ` until ${when(client.until)}` : ''),
        From: when(client.since),
        Actions: mayRemove && (client.state === 'holding' || client.state === 'waiting') ? row(removeButton(client)) : '',
      }), 'Nobody has a seat.'));
  }

  function reportOf(/** @type {SeatsView} */ { report }) {
    const tryOther = () => ask('Try another number of seats', 'Try', {
      seats: { label: 'Seats', type: 'number', min: '1', required: true },
    }, async ({ seats }) => later(await askSeats({ seats: Number(seats) }), 1));
    return section('Enough seats? The last 30 days', report.length ? [button('Try another number', tryOther)] : [],
      table(report, ({ feature, seats, peak, hours, hoursFull, checkouts, waits, refusals }) => ({
        Feature: feature,
        Peak: `${peak} of ${countOf(seats)}`,
        'All seats taken': `${number(hoursFull, 1)} of ${number(hours, 1)} hours`,
        Checkouts: checkouts,
        'Had to wait': waits,
        Refused: refusals,
      }), 'Nothing has been recorded yet.'),
      ...report.flatMap(({ feature, replay }) => replay ? [make('p', '', make('strong', '', `${feature}: `), replay)] : []),
      ...(report[0]?.assumptions ?? []).map(quiet));
  }

  askSeats({}).then(fill, error => node.replaceChildren(section('Seats now', [], banner(messageOf(error)))));
  return node;
}
