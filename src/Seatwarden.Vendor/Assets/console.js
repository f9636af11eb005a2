// Chooses the console's page by the URL's fragment. An order is named there by its reference, and never by its id.
import { invoicesPage } from './invoices.js';
import { orderPage } from './order.js';
import { findOrders, ordersPage, overviewPage } from './orders.js';
import { $, field, isSilent, make, messageOf, session, tell, watchSession } from './page.js';
import { attempt, quiet, section, show } from './parts.js';
import { productsPage } from './products.js';
import { settingsPage } from './settings.js';

/** @type {Record<string, (argument?: string) => Promise<Node[]>>} */
const PAGES = {
  '': overviewPage,
  orders: reference => reference ? orderPage(reference) : ordersPage(),
  products: productsPage,
  invoices: invoicesPage,
  settings: settingsPage,
};

let turns = 0;

async function open(takesFocus = true) {
  const turn = ++turns;
  const [, name = '', argument] = location.hash.split('/');
  $('pages').hidden = $('find').hidden = !session.loggedIn;
  $('to-settings').hidden = session.role !== 'admin';
  $('pages').querySelectorAll('a').forEach(link => { link.ariaCurrent = link.hash === `#/${name}` ? 'page' : null; });
  let parts;
  try {
    parts = session.loggedIn
      ? await (Object.hasOwn(PAGES, name) ? PAGES[name] : overviewPage)(argument)
      : [section('Log in', [], quiet('Orders, products and invoices are shown once you have logged in.'))];
  } catch (error) {
    parts = [section('This page cannot be shown', [], make('p', 'banner bad', messageOf(error)))];
  }
  if (turn !== turns) return;
  show(parts, takesFocus);
  document.title = `${$('view').querySelector('h2')?.textContent} · Seatwarden`;
}

addEventListener('hashchange', () => {
  tell('');
  scrollTo(0, 0);
  open();
});
$('find').onsubmit = event => {
  event.preventDefault();
  attempt(async () => {
    const next = await findOrders(field('search').value);
    if (location.hash === next) await open();
    location.hash = next;
  });
};

// The field is a textarea so that a pasted file keeps its lines, but it works like a search field.
$('search').onkeydown = event => {
  if (event.key !== 'Enter' || event.isComposing) return;
  event.preventDefault();
  /** @type {HTMLFormElement} */ ($('find')).requestSubmit();
};
await watchSession(() => isSilent() || open(false));
