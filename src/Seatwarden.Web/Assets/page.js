// What all pages need: elements, the API, messages and the session. The server's text goes in as text nodes, never as markup.
const SILENCE = 'The server does not answer, so what you see may be out of date.';
const tabs = new BroadcastChannel('seatwarden');

export const $ = (/** @type {string} */ id) => /** @type {HTMLElement} */ (document.getElementById(id));
export const field = (/** @type {string} */ id) => /** @type {HTMLInputElement} */ ($(id));
export const number = (/** @type {number} */ value, digits = 0) => value.toLocaleString([], { maximumFractionDigits: digits });
export const when = (/** @type {string | null} */ time) =>
  new Date(time ?? 0).toLocaleString([], { dateStyle: 'medium', timeStyle: 'short' });
export const messageOf = (/** @type {unknown} */ error) => error instanceof Error ? error.message : String(error);

/**
 * @template {keyof HTMLElementTagNameMap} T
 * @param {T} tag
 * @param {string} className
 * @param {(Node | string)[]} children
 */
export function make(tag, className, ...children) {
  const node = Object.assign(document.createElement(tag), { className });
  node.append(...children);
  return node;
}

/** The error of a request that got no answer from the server. */
export class Silence extends Error {}

/**
 * @template T
 * @param {string} path
 * @param {{ body?: object, seconds?: number }} options A request with a body is a POST, of a file or else of JSON.
 * @returns {Promise<T>}
 */
export async function api(path, { body, seconds = 120 } = {}) {
  const [content, type] = body instanceof Blob ? [body, 'application/octet-stream'] : [JSON.stringify(body), 'application/json'];
  const post = body && { method: 'POST', body: content, headers: { 'Content-Type': type } };
  let response, answer;
  try {
    response = await fetch(`api/v1/${path}`, { ...post, signal: AbortSignal.timeout(seconds * 1000) });
    answer = await response.json();
  } catch {
    throw new Silence('The server does not answer.');
  }
  if (!response.ok) throw new Error(answer.message ?? answer.detail);
  return answer;
}

export function say(/** @type {string} */ id, /** @type {string} */ text) {
  $(id).hidden = !text;
  if ($(id).textContent !== text) $(id).textContent = text;
}

/** Makes the places for what tell() and watchSession() have to say. */
export function addMessages() {
  const dismiss = Object.assign(make('button', '', 'Dismiss'), { onclick: () => tell('') });
  const notice = Object.assign(make('p', 'grow'), { id: 'notice', role: 'status' });
  $('messages').append(
    Object.assign(make('p', 'banner bad'), { id: 'trouble', role: 'alert', hidden: true }),
    Object.assign(make('div', 'banner row', notice, dismiss), { id: 'outcome', hidden: true }));
}

/** Shows the outcome of an action, with its time, where one is looking. Good news goes away by itself. */
export function tell(/** @type {string} */ text, isBad = false) {
  const shown = text && `${new Date().toLocaleTimeString()}: ${text}`;
  $('outcome').hidden = !text;
  $('outcome').classList.toggle('bad', isBad);
  $('notice').textContent = shown;
  if (text && !isBad && !text.includes('\n')) setTimeout(() => $('notice').textContent === shown && tell(''), 10000);
}

/** @returns {Promise<boolean>} Whether it worked. */
export async function act(/** @type {string} */ path, body = {}) {
  tell('');
  try {
    tell(/** @type {{ message: string }} */ (await api(path, { body })).message);
    return true;
  } catch (error) {
    tell(messageOf(error), true);
    return false;
  }
}

/** On a narrow screen the cells run on as text, and those with a unit show it. */
export function labelledRow(/** @type {Record<string, Node | string | number>} */ cells) {
  return make('tr', '', ...Object.entries(cells).map(([label, content]) => {
    const cell = make('td', 'name', typeof content === 'number' ? number(content) : content);
    cell.dataset.label = label;
    return cell;
  }));
}

/** @type {Map<string, string>} */
const filled = new Map();

/**
 * Fills a list. It is left alone while nothing changed, so that focus, selection and scrolling stay.
 * @template T
 * @param {string} id
 * @param {T[]} items
 * @param {(item: T) => Node} render Gives each button a data-key, by which it gets the focus back.
 */
export function fill(id, items, render, whenEmpty = '') {
  const content = JSON.stringify([items, whenEmpty, session.role]);
  if (filled.get(id) === content) return;
  filled.set(id, content);
  const buttons = () => [...$(id).querySelectorAll('button')];
  const index = buttons().findIndex(button => button === document.activeElement);
  const key = buttons()[index]?.dataset.key;
  $(id).replaceChildren(...(items.length || !whenEmpty ? items.map(render) : [make('li', 'quiet', whenEmpty)]));
  if (index < 0) return;
  const nearest = buttons()[index] ?? buttons().at(-1) ?? $(id).closest('section')?.querySelector('h2');
  (buttons().find(button => button.dataset.key === key) ?? nearest)?.focus({ preventScroll: true });
}

/** @type {Session} */
export let session = {
  loggedIn: false, mayView: false, whyNoLogin: null, name: null, role: null, takesPasswords: false, hasOpenId: false,
};

/** @param {() => Promise<void>} look Reads the session anew. */
function showAccount(look) {
  const secretName = $('account').dataset.secret ?? 'Password or token';
  const password = Object.assign(make('input', ''), {
    id: 'password', type: 'password', autocomplete: 'current-password', required: true,
    placeholder: secretName, ariaLabel: secretName,
  });
  const login = Object.assign(make('form', 'row', password, make('button', 'primary', 'Log in')), { id: 'login' });
  login.onsubmit = async event => {
    event.preventDefault();
    const body = { password: password.value };
    password.value = '';
    if (!await act('login', body)) return;
    tell('');
    await look();
    $('logout')?.focus();
  };
  const logout = Object.assign(make('button', '', 'Log out'), { id: 'logout' });
  logout.onclick = async () => {
    if (!await act('logout')) return;
    tabs.postMessage('logout');
    await look();
  };
  const single = Object.assign(make('a', 'button', 'Single sign-on'), { id: 'openid', href: 'openid-login' });
  const ways = [...session.hasOpenId ? [single] : [], ...session.takesPasswords ? [login] : []];
  $('account').replaceChildren(...session.loggedIn
    ? [make('span', 'quiet name', `${session.name}, ${session.role}`), logout]
    : session.whyNoLogin ? [make('span', 'quiet', session.whyNoLogin)] : ways);
}

/**
 * Follows the session for as long as the page is open. That also shows within seconds when the server falls silent.
 * @param {() => void} onChange Is called at the start, after a login, and when the server falls silent or is back.
 */
export async function watchSession(onChange) {
  addMessages();
  let known = '', turns = 0;
  const look = async () => {
    const turn = ++turns;
    const next = await (/** @type {Promise<Session>} */ (api('session', { seconds: 3 }))).catch(() => null);
    if (turn !== turns || JSON.stringify(next) === known) return;
    known = JSON.stringify(next);

    // Only a new document is sure to hold no name that the login showed.
    if (next && ((session.loggedIn && !next.loggedIn) || (session.mayView && !next.mayView))) return location.reload();
    say('trouble', next ? '' : SILENCE);
    document.body.classList.toggle('stale', !next);
    if (next && JSON.stringify(next) !== JSON.stringify(session)) {
      session = next;
      showAccount(look);
    }
    onChange();
  };
  tabs.onmessage = look;
  for (;;) {
    await look();
    await new Promise(resume => setTimeout(resume, 1500));
  }
}

export const isSilent = () => document.body.classList.contains('stale');

/**
 * Runs a page that shows one answer for the choices in its fields. The choices are kept in the URL, and the page never has
 * figures that belong to other choices.
 * @template T
 * @param {object} page
 * @param {string} page.path The route that answers.
 * @param {string[]} page.fields The ids of the fields, which are also the names of the parameters.
 * @param {(answer: T) => string[]} page.show Shows the answer and returns its notes, or throws why there are no figures.
 * @param {() => string} page.whyNot Why the page cannot be shown at all, if so.
 * @param {() => Promise<void>} [page.prepare] Runs once before the first question.
 * @param {(query: URLSearchParams) => void} [page.amend] Changes the parameters that the fields give.
 */
export function runReport({ path, fields, show, whyNot, prepare, amend }) {
  const asked = new URLSearchParams(location.search);
  fields.forEach(id => { field(id).value = asked.get(id) ?? field(id).value; });
  const download = /** @type {HTMLAnchorElement} */ ($('download'));
  let latest = 0, isPrepared = false, timer = 0;
  const hide = () => { $('main').hidden = download.hidden = true; return ++latest; };

  async function refresh() {
    const turn = hide();
    try {
      const obstacle = isSilent() ? 'There are no figures while the server does not answer.' : whyNot();
      if (obstacle) throw new Error(obstacle);
      if (!isPrepared) await prepare?.();
      isPrepared = true;
      const wrong = fields.map(field).find(input => !input.validity.valid);
      if (wrong) throw new Error(`${wrong.labels?.[0].firstChild?.textContent?.trim()}: ${wrong.validationMessage}`);
      const query = new URLSearchParams(fields.map(id => [id, field(id).value]).filter(([, value]) => value));
      amend?.(query);
      history.replaceState(null, '', `?${new URLSearchParams([...query].filter(([id]) => id !== 'search' && id !== 'limit'))}`);
      const answer = /** @type {T} */ (await api(`${path}?${query}`));
      if (turn !== latest) return;
      say('notes', show(answer).join('\n'));
      query.delete('limit');
      download.href = `api/v1/${path}?${query}&format=csv`;
      $('main').hidden = download.hidden = false;
    } catch (error) {
      if (turn === latest) say('notes', messageOf(error));
    }
  }

  // A field is never written to while it is typed in, and the question waits for a pause.
  $('choices').oninput = () => {
    hide();
    clearTimeout(timer);
    timer = setTimeout(refresh, 250);
  };
  return watchSession(refresh);
}

/** Shows the default period in the date fields that are empty and not being typed in. */
export function showPeriod(/** @type {{ from: string, to: string }} */ { from, to }) {
  const last = new Date(Date.parse(`${to.slice(0, 19)}Z`) - 1).toISOString();
  for (const [id, time] of [['from', from], ['to', last]]) {
    if (!field(id).value && document.activeElement !== $(id)) field(id).value = time.slice(0, 10);
  }
}
