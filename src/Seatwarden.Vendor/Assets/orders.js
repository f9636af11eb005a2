// The front page, and the list of orders that a search has found.
import { api, make, when } from './page.js';
import { endOf, orderLink, quiet, section, table } from './parts.js';

const MOST_FOUND = 50;

// What was looked for stays out of the URL, since it may be an order id.
let sought = '';

const search = () => /** @type {Promise<{ orders: OrderSummary[] }>} */ (api('orders/search', { body: { text: sought } }));

/** @returns {Promise<string>} The fragment of the page to show. */
export async function findOrders(/** @type {string} */ text) {
  sought = text.trim();
  const { orders } = await search();
  return sought && orders.length === 1 ? `#/orders/${orders[0].reference}` : '#/orders';
}

export async function ordersPage() {
  const [{ orders }, title] = [await search(), sought ? 'Orders found' : 'Latest orders'];
  const note = orders.length < MOST_FOUND ? [] : [quiet(`These are the latest ${MOST_FOUND}. Search for others.`)];
  sought = '';
  return [section(title, [], table(orders, order => ({
    Customer: orderLink(order),
    Order: `${order.id.slice(0, 5)}-...`,
    Product: order.product ?? order.features.join(', '),
    Machines: `${order.activationsUsed} of ${order.activations}`,
    Ends: order.disabled ? make('strong', 'bad', 'Disabled') : endOf(order),
  }), 'There is no such order.'), ...note)];
}

export async function overviewPage() {
  const { endingSoon, notCheckedIn, refusals } = /** @type {Overview} */ (await api('overview'));
  return [
    make('div', 'halves',
      section('Ending within 30 days', [], table(endingSoon, ({ order, day }) => ({
        Customer: orderLink(order),
        Product: order.product ?? order.features.join(', '),
        Ends: day,
      }), 'No order ends that soon.')),
      section('Not checked in', [], table(notCheckedIn, ({ order, day, hostIds }) => ({
        Customer: orderLink(order),
        Machine: hostIds ?? '',
        'Works until': day,
      }), 'Every subscription has checked in.'))),
    section('Recent refusals', [], table(refusals, ({ timestamp, data }) => ({
      Customer: orderLink(data),
      When: when(timestamp),
      Why: data.detail,
    }), 'Nobody has been refused.')),
  ];
}
