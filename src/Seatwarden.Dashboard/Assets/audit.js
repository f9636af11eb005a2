import { $, labelledRow, make, runReport, session } from './page.js';

const MOST_ENTRIES = 200;

function entryRow(/** @type {AuditEntry} */ { time, server, who, role, address, client, action, subject, ok, result, changes }) {
  return labelledRow({
    When: new Date(time).toLocaleString([], { dateStyle: 'medium', timeStyle: 'medium' }),
    Who: role ? `${who}, ${role}` : who,
    From: [address, client && `(${client})`, server && `at server ${server}`].filter(Boolean).join(' '),
    What: `${action} ${subject}`.trim(),
    Outcome: make('div', '',
      make('strong', ok ? 'good' : 'bad', ok ? 'OK ' : 'Failed '), result,
      ...changes.map(change => make('p', 'quiet change', change))),
  });
}

function show(/** @type {AuditReport} */ { entries, hasMore }) {
  if (!entries.length) throw new Error('The audit trail has nothing for those choices.');
  $('entries').replaceChildren(...entries.toReversed().map(entryRow));
  return hasMore ? [`These are the latest ${MOST_ENTRIES} entries. Search, choose a period, or download them all.`] : [];
}

await runReport({
  path: 'audit',
  fields: ['search', 'from', 'to'],
  show,
  whyNot: () => session.loggedIn ? '' : 'Log in to see the audit trail.',
  amend: query => query.set('limit', `${MOST_ENTRIES}`),
});
