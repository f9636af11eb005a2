// One order, with its machines, its history, and all that can be done to it.
import { askForUsage } from './invoices.js';
import { api, make, tell, when } from './page.js';
import { ask, banner, button, endOf, facts, maySell, quiet, row, section, show, table, termQuestions, termsIn } from './parts.js';
import { hostedSeats } from './seats.js';

/** @type {Record<string, string>} */
const ACTIONS = {
  add: 'Sold', activate: 'Activated', refuse: 'Refused', release: 'Released', deactivate: 'Freed by the customer',
  renew: 'Renewed', change: 'Changed', disable: 'Disabled', enable: 'Enabled', refresh: 'Refreshed', ending: 'Ends soon',
  end: 'Ended', credential: 'Server credential', usage: 'Usage file', 'remove holder': 'Removed a holder',
};
const ON_REFRESH = 'Its machines get the new license when they refresh.';
const dayOf = (/** @type {Date} */ time) => time.toISOString().slice(0, 10);

export const orderPage = async (/** @type {string} */ reference) => partsOf(await api(`orders/${encodeURIComponent(reference)}`));

/** Changes an order, and returns the step that shows it as it then is. */
async function post(
  /** @type {Order} */ order, /** @type {string} */ verb, /** @type {object} */ body, /** @type {string} */ done) {
  const changed = /** @type {Order} */ (await api(`orders/${order.reference}/${verb}`, { body }));
  return () => {
    show(partsOf(changed));
    tell(done);
  };
}

function renew(/** @type {Order} */ order) {
  const day = new Date(Math.max(Date.parse(order.ends ?? '') || 0, Date.now()));
  day.setUTCFullYear(day.getUTCFullYear() + 1);
  ask('Renew the order', 'Renew', {
    expires: { label: 'New last day', type: 'date', value: dayOf(day), min: dayOf(new Date()), required: true },
  }, ({ expires }) => post(order, 'renew', { expires }, `It lasts until ${expires}. ${ON_REFRESH}`),
  quiet(`Ends now: ${endOf(order)}.`));
}

function change(/** @type {Order} */ order) {
  const questions = { customer: { label: 'Customer', value: order.customer }, ...termQuestions(order) };
  ask('Change the order', 'Save', questions, answers => {
    const given = { customer: answers.customer, ...termsIn(answers) };

    // Only what was edited is sent, so that a colleague's change to another term stays.
    const plain = (/** @type {unknown} */ value) => `${value}`.replaceAll('\r', '');
    const edits = Object.entries(given).filter(
      ([name, value]) => plain(value) !== plain(order[/** @type {keyof Order} */ (name)]));
    const body = Object.fromEntries(edits);
    if ('checkInDays' in body) body.checkInDays ??= 0;
    if ('deactivations' in body || 'allowDeactivation' in body) {
      Object.assign(body, { allowDeactivation: given.allowDeactivation, deactivations: given.deactivations });
    }
    return post(order, 'change', body, `Saved. ${ON_REFRESH}`);
  });
}

async function changeProduct(/** @type {Order} */ order) {
  const { products } = /** @type {{ products: Product[] }} */ (await api('products'));
  const choices = products.map(({ name }) => name);
  ask('Give the order another product', 'Save', { product: { label: 'Product', type: 'select', choices, required: true } },
    body => post(order, 'change', body, `Saved. ${ON_REFRESH}`), quiet('It gets the template and terms, and keeps its end.'));
}

function switchButton(/** @type {Order} */ order) {
  return order.state === 'disabled'
    ? button('Enable', async () => (await post(order, 'enable', {}, 'The order is enabled.'))())
    : button('Disable', () => ask('Disable the order?', 'Disable', {}, () => post(order, 'disable', {}, 'The order is disabled.'),
      quiet('It refuses all activations and refreshes. Licenses that are out work until they end.')));
}

function releaseButton(/** @type {Order} */ order, /** @type {Machine} */ { hostIds, end }) {
  const effect = order.hosted
    ? 'It gets no more seats, and loses those that it has within minutes.'
    : `Another machine can then be activated. This one's license keeps working ${end ? `until ${end}` : 'for ever'}.`;
  return button('Release', () => ask(`Release ${hostIds}?`, 'Release', {},
    () => post(order, 'release', { hostIds }, 'The activation is free again.'), quiet(effect)), hostIds);
}

function summaryOf(/** @type {Order} */ order) {
  const freed = order.deactivations === null ? 'Allowed' : `${order.deactivationsUsed} of ${order.deactivations} used`;
  const actions = [
    button('Renew', () => renew(order)), button('Change', () => change(order)),
    button('Other product', () => changeProduct(order)), switchButton(order),
  ];
  const usage = button('Add usage files', () => askForUsage(order.reference));
  const isCounted = !order.hosted && /\bCOUNT\s*=/i.test(order.template);
  return section(order.customer || order.reference, maySell() ? [...actions, ...isCounted ? [usage] : []] : [],
    ...order.warnings.map(banner),
    facts({
      'Order id, which the customer types': make('code', '', order.id),
      State: make('strong', order.state === 'open' ? 'good' : 'bad', order.state),
      Product: order.product,
      Features: order.features.join(', ') + (order.hosted ? ' (hosted)' : ''),
      Machines: `${order.activationsUsed} of ${order.activations}`,
      Ends: endOf(order),
      'Check-in': order.checkInDays ? `Within ${order.checkInDays} days` : null,
      'Freeing by the customer': order.allowDeactivation ? freed : 'Not allowed',
      Reference: make('code', '', order.reference),
    }),
    make('details', '', make('summary', '', 'Template'), make('pre', '', order.template)));
}

function partsOf(/** @type {Order} */ order) {
  /** @type {import('./seats.js').AskSeats} */
  const askSeats = ({ remove, seats }) =>
    api(`orders/${order.reference}/seats${remove ? '/remove' : seats ? `?seats=${seats}` : ''}`, { body: remove });
  const machines = order.machines.toReversed().toSorted((one, other) => Number(!!one.released) - Number(!!other.released));
  return [
    summaryOf(order),
    ...order.hosted ? [hostedSeats(askSeats, maySell())] : [],
    section('Machines', [], table(machines, machine => ({
      Hostids: machine.hostIds,
      Activated: when(machine.activated),
      'Last check-in': machine.refreshed ? when(machine.refreshed) : '',
      'Works until': machine.worksUntil ?? 'No end',
      Released: machine.released ? when(machine.released) : '',
      Actions: maySell() && !machine.released ? row(releaseButton(order, machine)) : '',
    }), 'No machine has been activated.')),
    section('History', [], table(order.history.toReversed(), ({ time, actor, action, detail }) => ({
      When: when(time),
      What: make('strong', action === 'refuse' ? 'bad' : '', ACTIONS[action] ?? action),
      Who: actor,
      Details: detail,
    }), 'Nothing has happened.')),
  ];
}
