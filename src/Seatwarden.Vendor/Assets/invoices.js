// Pay per use: takes the sites' usage files, and shows each customer's month.
import { api, make, messageOf, number, tell } from './page.js';
import { ask, banner, button, maySell, orderLink, quiet, section, show, table } from './parts.js';

const money = (/** @type {number | null} */ amount, /** @type {string | null} */ currency, digits = 2) => amount === null
  ? '' : `${amount.toLocaleString([], { minimumFractionDigits: 2, maximumFractionDigits: digits })} ${currency ?? ''}`;

function monthFrom(/** @type {string} */ month, /** @type {number} */ step) {
  const day = new Date(`${month}-01`);
  day.setUTCMonth(day.getUTCMonth() + step);
  return day.toISOString().slice(0, 7);
}

/** @param {string} [reference] Their order. Without it, each file's site says whose it is. */
export function askForUsage(reference) {
  ask('Add usage files', 'Add', {
    files: { label: 'The files that a site has sent', type: 'file', required: true },
  }, async (_, files) => {
    const lines = /** @type {string[]} */ ([]);
    let month = '', hasFailed = false;
    for (const file of files) {
      try {
        const query = new URLSearchParams({ name: file.name, ...reference && { order: reference } });
        const receipt = /** @type {UsageReceipt} */ (await api(`usage?${query}`, { body: file, seconds: 900 }));
        const whose = receipt.customer || receipt.reference;
        lines.push(`${file.name}: ${whose}, ${receipt.from} to ${receipt.to}${receipt.isNew ? '' : ', was here already'}.`);
        month = receipt.from.slice(0, 7);
      } catch (error) {
        lines.push(`${file.name} was not taken. ${messageOf(error)}`);
        hasFailed = true;
      }
    }
    if (!month) throw new Error(lines.join('\n'));
    return async () => {
      history.pushState(null, '', `#/invoices/${month}`);
      show(await invoicesPage(month));
      tell(lines.join('\n'), hasFailed);
    };
  });
}

function invoiceOf(/** @type {Invoice} */ invoice) {
  const { currency, total, lines, notes } = invoice;
  return section(invoice.customer || invoice.reference, [make('strong', 'figure', money(total, currency))],
    table(lines, ({ feature, seatHours, price, amount }) => ({
      Feature: feature,
      'Seat hours': number(seatHours, 4),
      Price: money(price, currency, 8),
      Amount: money(amount, currency),
    }), 'Its files record no use in this month.'),
    ...notes.map(banner),
    make('p', 'quiet', 'Order ', orderLink({ ...invoice, customer: null })));
}

export async function invoicesPage(month = monthFrom(new Date().toISOString().slice(0, 7), -1)) {
  const path = `invoices?${new URLSearchParams({ month })}`;
  const { invoices } = /** @type {{ invoices: Invoice[] }} */ (await api(path, { seconds: 900 }));
  const link = (/** @type {string} */ text, /** @type {string} */ href) => Object.assign(make('a', 'button', text), { href });
  return [
    section(`Invoices for ${month}`, [
      link('Earlier', `#/invoices/${monthFrom(month, -1)}`),
      link('Later', `#/invoices/${monthFrom(month, 1)}`),
      ...invoices.length ? [link('Download CSV', `api/v1/${path}&format=csv`)] : [],
      ...maySell() ? [button('Add usage files', () => askForUsage())] : [],
    ], quiet(invoices.length ? 'Months are in UTC, and prices are those of today.' : 'No use is known for this month.')),
    ...invoices.map(invoiceOf),
  ];
}
