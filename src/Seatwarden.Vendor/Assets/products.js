// The products, from each of which an order is made in two clicks.
import { api, tell } from './page.js';
import { ask, button, maySell, numberIn, quiet, row, section, show, table, termQuestions, termsIn } from './parts.js';

const PLACES = ["at the customer's", 'hosted by us'];
const HOSTED_MACHINES = 1000;

export const productsPage = async () => partsOf(await api('products'));

const machinesOf = (/** @type {Product} */ { activations, hosted }) => activations ?? (hosted ? HOSTED_MACHINES : 1);
const pricesOf = (/** @type {Product} */ { prices }) => Object.entries(prices ?? {}).map(pair => pair.join('=')).join(' ');

async function post(/** @type {string} */ path, /** @type {object} */ body, /** @type {string} */ done) {
  const parts = partsOf(await api(path, { body }));
  return () => {
    show(parts);
    tell(done);
  };
}

function pricesIn(/** @type {string} */ text) {
  const pairs = text.replace(/\s*=\s*/g, '=').split(/[,;]?\s+|;/).filter(Boolean);
  return Object.fromEntries(pairs.map(pair => {
    const [, feature, price] = /^([^=]+)=(\d+(?:\.\d+)?)$/.exec(pair) ?? [];
    if (!price) throw new Error(`Write a price as solver=0.50, with a point, and not as "${pair}".`);
    return [feature, Number(price)];
  }));
}

function edit(/** @type {Product[]} */ all, /** @type {Product | undefined} */ product) {
  ask(product ? `Change ${product.name}` : 'New product', 'Save', {
    ...product ? {} : { name: { label: 'Name', required: true, hint: 'solver-pro' } },
    hosted: { label: 'Seats are', type: 'select', choices: PLACES, value: PLACES[Number(!!product?.hosted)] },
    days: { label: 'Ends after (days)', type: 'number', value: product?.days, hint: 'Never' },
    ...termQuestions({ template: '', ...product, activations: product && machinesOf(product) }),
    prices: { label: 'Pay per use: price of a seat-hour', value: product && pricesOf(product), hint: 'solver=0.50' },
    currency: { label: 'Currency', value: product?.currency, hint: 'EUR' },
  }, async answers => {
    const name = product?.name ?? answers.name.trim();
    const isTaken = all.some(other => other.name.toLowerCase() === name.toLowerCase());
    if (!product && isTaken) throw new Error(`${name} exists already.`);
    const own = { name, days: numberIn(answers.days), prices: pricesIn(answers.prices), currency: answers.currency || null };
    const [terms, hosted] = [termsIn(answers), answers.hosted === PLACES[1]];

    // The form's usual values suit a license that is locked to one machine, and not seats that machines share.
    if (hosted && terms.activations === 1) Object.assign(terms, { activations: HOSTED_MACHINES });
    if (hosted && !terms.allowDeactivation) Object.assign(terms, { allowDeactivation: true });
    return post('products', { ...terms, ...own, hosted }, `Saved ${name}.`);
  }, ...product ? [quiet('Its orders keep their terms, but are invoiced at the new prices.')] : []);
}

function sell(/** @type {Product} */ product) {
  const { name, days } = product;
  ask(`Sell ${name}`, 'Make the order', {
    customer: { label: 'Customer' },
    activations: { label: 'Machines', type: 'number', value: machinesOf(product), required: true },
    expires: { label: `Last day, if not ${days ? `${days} days after activation` : 'for ever'}`, type: 'date' },
  }, async ({ customer, activations, expires }) => {
    const body = { product: name, customer, activations: Number(activations), expires: expires || null };
    const { reference } = /** @type {Order} */ (await api('orders', { body }));
    return () => { location.hash = `#/orders/${reference}`; };
  });
}

function partsOf(/** @type {{ products: Product[] }} */ { products }) {
  const remove = (/** @type {string} */ name) => ask(`Remove ${name}?`, 'Remove', {},
    () => post(`products/${name}/remove`, {}, `Removed ${name}.`), quiet('Its orders stay as they are.'));
  const actions = maySell() ? [button('New product', () => edit(products, undefined))] : [];
  return [section('Products', actions, table(products, product => ({
    Name: product.name,
    Machines: machinesOf(product),
    Lasts: product.days ? `${product.days} days` : 'As sold',
    'Check-in': product.checkInDays ? `${product.checkInDays} days` : '',
    Prices: pricesOf(product) && `${pricesOf(product)} ${product.currency ?? ''}`,
    Actions: maySell() ? row(
      button('Sell', () => sell(product), product.name),
      button('Change', () => edit(products, product), product.name),
      button('Remove', () => remove(product.name), product.name)) : '',
  }), 'There is no product yet. A product is a template with the usual terms of its orders.'))];
}
