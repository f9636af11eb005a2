// The customers' portal. The order id is kept only in this script's memory, and goes out only in the body of a request.
import { $, addMessages, api, field, make, tell, when } from './page.js';
import { ask, attempt, button, endOf, facts, quiet, row, section, show, table } from './parts.js';
import { hostedSeats } from './seats.js';

const LARGEST_FILE = 12000;

let orderId = '';

/** @template T */
const call = (/** @type {string} */ path, text = '') =>
  /** @type {Promise<T>} */ (api(path, { body: { orderId, text, url: new URL('..', location.href).href } }));

function fileLink(/** @type {string} */ name, /** @type {string} */ text) {
  const href = URL.createObjectURL(new Blob([text], { type: 'application/octet-stream' }));
  return Object.assign(make('a', 'button', `Download ${name}`), { href, download: name });
}

function filesOf(/** @type {OfflineAnswer} */ { hostIds, license, credential, configuration }) {
  const ofServer = credential && configuration
    ? [fileLink('site.credential', credential), fileLink('lmx-serv.cfg', configuration)]
    : [];
  return section(`The license for ${hostIds}`, [], row(fileLink('license.lic', license), ...ofServer), quiet(ofServer.length
    ? 'A new server needs all three in one folder; make the last two private there. A running one needs only the license.'
    : 'Put it on that machine where your vendor says, or name it in LMX_LICENSE_PATH.'));
}

/** Shows the order as it now is, below what a request has given. */
async function refresh(/** @type {OfflineAnswer | { message: string } | undefined} */ answer) {
  const parts = partsOf(await call('order'));
  $('entry').hidden = true;
  $('leave').hidden = false;
  show([...answer && 'license' in answer ? [filesOf(answer)] : [], ...parts]);
  scrollTo(0, 0);
  if (answer && 'message' in answer) tell(answer.message);
}

async function send(/** @type {string} */ path, /** @type {string} */ text) {
  const answer = /** @type {OfflineAnswer | { message: string }} */ (await call(path, text));
  return () => refresh(answer);
}

// A browser reads a file as UTF-8 only, while a FileReader also goes by a byte order mark, as Windows tools write one.
const textOf = (/** @type {File} */ file) => /** @type {Promise<string>} */ (new Promise((resolve, reject) => {
  const reader = Object.assign(
    new FileReader(), { onload: () => resolve(`${reader.result}`), onerror: () => reject(reader.error) });
  reader.readAsText(file);
}));

function handIn() {
  ask('A machine with no network', 'Send', {
    text: { label: 'Paste its request, its return, or the output of -hostid', type: 'textarea' },
    file: { label: 'Or choose the file', type: 'file' },
  }, async ({ text }, files) => {
    if (files.length + Number(!!text.trim()) !== 1) throw new Error('Paste one text, or choose one file.');
    if (files[0]?.size > LARGEST_FILE) throw new Error(`${files[0].name} is too large to be a request or a return.`);
    return send('machine', files[0] ? await textOf(files[0]) : text);
  });
}

function actionsOf(/** @type {PortalOrder} */ order, /** @type {Machine} */ { hostIds }) {
  const download = button('Get the license', async () => (await send('license', hostIds))(), `of ${hostIds}`);
  const free = button('Free', () => ask(`Free ${hostIds}?`, 'Free', {}, () => send('free', hostIds),
    quiet(
      order.hosted
        ? 'It then gets no more seats.'
        : 'You can then activate another machine. Delete the license from this one.')), hostIds);
  const mayFree = order.allowDeactivation && order.deactivationsLeft !== 0 && order.state !== 'disabled';
  return row(...order.state === 'open' ? [download] : [], ...mayFree ? [free] : []);
}

function partsOf(/** @type {PortalOrder} */ order) {
  const freeing = order.deactivationsLeft === null ? 'Allowed' : `${order.deactivationsLeft} more time(s)`;
  return [
    section('What you have', [], facts({
      Features: order.features.join('\n'),
      State: make('strong', order.state === 'open' ? 'good' : 'bad', order.state),
      Machines: `${order.machines.length} of ${order.activations}`,
      Ends: endOf(order),
      'Check-in': order.checkInDays ? `Each machine renews its license within ${order.checkInDays} days` : null,
      'Freeing a machine': order.allowDeactivation ? freeing : 'Ask your vendor',
    })),
    ...order.hosted ? [hostedSeats(question => api('seats', { body: { orderId, ...question } }), true)] : [],
    section('Machines', [], table(order.machines, machine => ({
      Hostids: machine.hostIds,
      Activated: when(machine.activated),
      'Works until': machine.worksUntil ?? 'No end',
      Actions: actionsOf(order, machine),
    }), 'No machine has been activated.')),
    ...order.hosted ? [] : [section('A machine with no network', [button('Hand in a file', handIn)],
      make('p', '', 'To activate it, run ', make('code', '', 'lmxendutil -activate -request machine.request'), ' there.'),
      make(
        'p', '', 'To give its activation back, run ', make('code', '', 'lmxendutil -deactivate -request machine.return'), '.'))],
  ];
}

addMessages();
$('open').onsubmit = event => {
  event.preventDefault();
  orderId = field('order-id').value;
  attempt(async () => {
    await refresh(undefined);
    field('order-id').value = '';
  });
};
$('leave').onclick = () => location.reload();
