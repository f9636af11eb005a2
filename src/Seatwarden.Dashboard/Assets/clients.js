// The dashboard's table of holders and waiters.
import { $, fill, labelledRow, make, say, session, when } from './page.js';

function stateOf(/** @type {ClientRow} */ { kind, position, client }) {
  const sharing = client.sharedOn ? `, shared by ${client.sharedOn.toLowerCase().replaceAll('|', ' and ')}` : '';
  const use = client.idleSince ? `Idle since ${when(client.idleSince)}` : 'In use';
  return {
    seat: (client.keptUntil ? `Out of touch, kept until ${when(client.keptUntil)}` : use) + sharing,
    queue: `Waiting, position ${position}`,
    borrow: `Borrowed until ${when(client.until)}`,
    hold: `On hold until ${when(client.until)}`,
    place: client.until ? `Named place, idle until ${when(client.until)}` : 'Assigned place, idle',
  }[kind] ?? kind;
}

/** @param {ClientRow} entry @param {(entry: ClientRow) => void} remove */
function clientRow(entry, remove) {
  const { feature, version, vendor, kind, client } = entry;
  const row = labelledRow({
    User: client.user,
    Host: client.address ? `${client.host} (${client.address})` : client.host,
    Feature: make('span', '', feature, make('span', 'quiet', ` ${version} · ${vendor}`)),
    Seats: client.count,
    State: stateOf(entry),
    Project: client.project,
    Since: kind === 'place' ? '' : when(client.since),
  });
  const action = row.appendChild(make('td', 'action'));
  if (client.id && (session.role === 'operator' || session.role === 'admin')) {
    const button = action.appendChild(make('button', '', 'Remove'));
    button.ariaLabel = `Remove ${client.user} on ${client.host} from ${feature}`;
    button.dataset.key = `${client.id}`;
    button.onclick = () => remove(entry);
  }
  return row;
}

/** @param {ClientPage} found @param {(entry: ClientRow) => void} remove Is called with the row whose button is pressed. */
export function showClients({ page, pages, total, rows, namesLeftOut }, remove) {
  fill('clients', rows, entry => clientRow(entry, remove));
  const count = total ? `Page ${page} of ${pages} · ${total} entries.` : namesLeftOut ? '' : 'No entries.';
  say('paging', namesLeftOut ? `${count} Log in to see ${total ? 'all' : 'the'} users.`.trim() : count);
  $('client-table').hidden = !total;

  // A disabled button would lose the focus.
  $('previous').ariaDisabled = String(page <= 1);
  $('next').ariaDisabled = String(page >= pages);
  $('previous').hidden = $('next').hidden = pages <= 1;
}
