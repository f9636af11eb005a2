import { $, field, labelledRow, number, runReport, session, showPeriod } from './page.js';

const MOST_LINES = 500;

function show(/** @type {ChargeReport} */ report) {
  const { lines, totals, currency, notes } = report;
  const money = (/** @type {number | null} */ amount) => amount === null
    ? 'No price'
    : `${amount.toLocaleString([], { minimumFractionDigits: 2 })} ${currency}`;
  showPeriod(report);
  if (!lines.length) throw new Error(['Nothing was used in that period.', ...notes].join('\n'));
  $('period').textContent = `By ${field('by').value}. Days are those of UTC, as on a vendor's bill.`;
  $('totals').replaceChildren(...totals.slice(0, MOST_LINES).map(({ name, seatHours, amount }) =>
    labelledRow({ Name: name, 'Seat hours': number(seatHours, 2), Amount: money(amount) })));
  $('lines').replaceChildren(...lines.slice(0, MOST_LINES).map(line => labelledRow({
    Name: line.name,
    Feature: `${line.feature} · ${line.vendor}`,
    'Seat hours': number(line.seatHours, 2),
    Share: `${number(100 * line.share, 1)}%`,
    Amount: money(line.amount),
  })));
  return lines.length > MOST_LINES ? [...notes, `These are the first ${MOST_LINES} lines. The download has all.`] : notes;
}

await runReport({
  path: 'charges',
  fields: ['by', 'from', 'to'],
  show,
  whyNot: () => session.loggedIn ? '' : 'Log in to see who is charged.',
});
