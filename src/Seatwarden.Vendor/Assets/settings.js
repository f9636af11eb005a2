// What only an admin may see and set: webhooks with their deliveries, and accounts.
import { api, make, tell, when } from './page.js';
import { ask, button, orderLink, quiet, row, section, show, table } from './parts.js';

export const settingsPage = async () => partsOf(await api('settings'));

async function post(/** @type {string} */ path, /** @type {object} */ body, /** @type {string} */ done) {
  const settings = /** @type {Settings} */ (await api(path, { body }));
  const secret = settings.secret && section(done, [],
    Object.assign(make('code', '', settings.secret), { id: 'secret' }), quiet('Copy it now. It cannot be shown again.'));
  return () => {
    show([...secret ? [secret] : [], ...partsOf(settings)]);
    if (secret) scrollTo(0, 0);
    else tell(done);
  };
}

function stateOf(/** @type {Delivery} */ { tries, nextTry, failure }) {
  if (!failure) return nextTry ? 'Waiting' : make('span', 'good', 'Delivered');
  return make('span', 'bad', `Failed after ${tries} tries: ${failure} ${nextTry ? `Next try: ${when(nextTry)}.` : 'Given up.'}`);
}

function webhookOf(/** @type {Webhook} */ { number, url, waiting, failed, latest }) {
  const retry = button(
    'Send again', async () => (await post(`webhooks/${number}/retry`, {}, 'What has failed is sent again.'))(), `to ${url}`);
  const remove = button('Remove', () => ask('Remove the webhook?', 'Remove', {},
    () => post(`webhooks/${number}/remove`, {}, 'The webhook is removed.'), quiet(url)), url);
  return make('div', '',
    row(
      make('strong', 'grow name', url),
      quiet(`${waiting} waiting, ${failed} given up`),
      ...waiting + failed ? [retry] : [],
      remove),
    table(latest, delivery => ({
      Event: delivery.event.type,
      When: when(delivery.event.timestamp),
      Customer: orderLink(delivery.event.data),
      State: stateOf(delivery),
    }), 'Nothing has happened since it was added.'));
}

function partsOf(/** @type {Settings} */ { webhooks, accounts }) {
  const addWebhook = () => ask('New webhook', 'Add', { url: { label: 'URL', type: 'url', required: true, hint: 'https://' } },
    body => post('webhooks', body, "The webhook's signing secret"));
  const addAccount = () => ask('New account or API key', 'Add', {
    name: { label: 'Name', required: true },
    role: { label: 'Role', type: 'select', choices: ['viewer', 'operator', 'admin'] },
  }, body => post('accounts', body, `The token of ${body.name}`),
  quiet('A viewer reads, an operator also sells, and an admin also sets webhooks and accounts.'));
  const revoke = (/** @type {string} */ name) => ask(`Revoke ${name}?`, 'Revoke', {},
    () => post(`accounts/${name}/remove`, {}, `${name} is revoked.`), quiet('Its token and its logins stop working at once.'));
  return [
    section('Webhooks', [button('New webhook', addWebhook)],
      ...webhooks.length
        ? webhooks.map(webhookOf)
        : [quiet('A webhook tells your shop of activations, refusals, renewals and ends.')]),
    section('Accounts and API keys', [button('New account', addAccount)], table(accounts, ({ name, role, created }) => ({
      Name: name,
      Role: role,
      Made: when(created),
      Actions: row(button('Revoke', () => revoke(name), name)),
    }), 'There is none.')),
  ];
}
