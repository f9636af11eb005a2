// The parts that the console's pages and the portal are built from.
import { $, labelledRow, make, messageOf, session, tell } from './page.js';

const ROWS_AT_FIRST = 100;

/** @typedef {Node | string} Part */
/** @typedef {Record<string, string>} Answers */
/**
 * @typedef {object} Question
 * @property {string} label
 * @property {'text' | 'number' | 'date' | 'url' | 'textarea' | 'select' | 'file'} [type]
 * @property {string | number | null} [value]
 * @property {string} [hint] Is shown in an empty field.
 * @property {boolean} [required]
 * @property {string} [min]
 * @property {string[]} [choices]
 */

export const maySell = () => session.role === 'operator' || session.role === 'admin';
export const quiet = (/** @type {string} */ text) => make('p', 'quiet name', text);
export const banner = (/** @type {string} */ text) => make('p', 'banner warn', text);
export const row = (/** @type {Part[]} */ ...parts) => make('div', 'row', ...parts);
export const numberIn = (/** @type {string} */ text) => text === '' ? null : Number(text);
export const endOf = (/** @type {{ ends: string | null, days: number | null }} */ { ends, days }) =>
  days ? `${days} days after activation${ends ? `, at latest ${ends}` : ''}` : ends ?? 'Never';

export function orderLink(/** @type {{ reference: string | null, customer: string | null }} */ { reference, customer }) {
  return reference ? Object.assign(make('a', 'name', customer || reference), { href: `#/orders/${reference}` }) : 'No order';
}

/**
 * @param {string} text
 * @param {() => unknown} action Its failure is shown.
 * @param {string} [of] What it acts on, where several buttons have the same text.
 */
export function button(text, action, of) {
  const node = Object.assign(make('button', '', text), { type: 'button', ariaLabel: of ? `${text} ${of}` : null });
  node.onclick = () => attempt(action);
  return node;
}

export async function attempt(/** @type {() => unknown} */ action) {
  tell('');
  try {
    await action();
  } catch (error) {
    tell(messageOf(error), true);
  }
}

export function section(/** @type {string} */ title, /** @type {Part[]} */ actions, /** @type {Part[]} */ ...content) {
  const heading = Object.assign(make('h2', 'grow name', title), { tabIndex: -1 });
  return make('section', '', row(heading, ...actions), ...content);
}

/** Shows terms with their values, and leaves out those that have none. */
export function facts(/** @type {Record<string, Part | null>} */ values) {
  return make('dl', '', ...Object.entries(values).flatMap(([term, value]) =>
    value ? [make('div', '', make('dt', '', term), make('dd', 'name', value))] : []));
}

/**
 * @template T
 * @param {T[]} items
 * @param {(item: T) => Record<string, Part | number>} cellsOf
 * @param {string} whenEmpty
 */
export function table(items, cellsOf, whenEmpty) {
  if (!items.length) return quiet(whenEmpty);
  const rowsOf = (/** @type {T[]} */ some) => some.map(item => labelledRow(cellsOf(item)));
  const heads = Object.keys(cellsOf(items[0]))
    .map(name => make('th', '', make('span', name === 'Actions' ? 'unseen' : '', name)));
  const body = Object.assign(make('tbody', '', ...rowsOf(items.slice(0, ROWS_AT_FIRST))), { tabIndex: -1 });
  const more = button(`Show all ${items.length}`, () => {
    rowsOf(items.slice(ROWS_AT_FIRST)).forEach(line => body.append(line));
    more.remove();
    body.focus({ preventScroll: true });
  });
  const all = make('table', 'fields', make('thead', '', make('tr', '', ...heads)), body);
  return make('div', '', all, ...items.length > ROWS_AT_FIRST ? [more] : []);
}

/** Replaces the view. Its first heading gets the focus, so that a screen reader says where one is. */
export function show(/** @type {Part[]} */ parts, takesFocus = true) {
  $('view').replaceChildren(...parts);
  if (takesFocus) $('view').querySelector('h2')?.focus({ preventScroll: true });
}

function fieldOf(
  /** @type {string} */ name, /** @type {Question} */ { label, type = 'text', value, hint, required, min, choices = [] }) {
  const input = type === 'textarea' ? Object.assign(make('textarea', ''), { spellcheck: false })
    : type === 'select' ? make('select', '', ...choices.map(choice => new Option(choice)))
    : Object.assign(make('input', ''), { type, autocomplete: 'off', multiple: type === 'file' });
  Object.assign(input, { name, required, min: min ?? '', placeholder: hint ?? '' });
  if (value !== undefined) input.value = `${value ?? ''}`;
  return make('label', '', label, input);
}

/**
 * Asks in a dialog. After a failure it stays open, with all that was typed.
 * @param {string} title
 * @param {string} verb The text of its button.
 * @param {Record<string, Question>} questions
 * @param {(answers: Answers, files: File[]) => Promise<(() => unknown) | void>} act Returns what to do once it is closed.
 * @param {Part[]} notes
 */
export function ask(title, verb, questions, act, ...notes) {
  const failure = Object.assign(make('p', 'banner bad'), { role: 'alert', hidden: true });
  const submit = make('button', 'primary', verb);
  const fields = make('div', 'pair', ...Object.entries(questions).map(([name, question]) => fieldOf(name, question)));
  const form = make('form', '', make('h2', 'name', title), ...notes, fields, failure);
  const dialog = Object.assign(make('dialog', '', form), { ariaLabel: title, onclose: () => dialog.remove() });
  form.append(make('div', 'row end', button('Cancel', () => dialog.close()), submit));
  form.onsubmit = async event => {
    event.preventDefault();

    // A second click must not sell a second order.
    if (submit.ariaDisabled === 'true') return;
    submit.ariaDisabled = 'true';
    const entries = [...new FormData(form)];
    try {
      const answers = Object.fromEntries(entries.flatMap(([name, value]) => typeof value === 'string' ? [[name, value]] : []));
      const next = await act(answers, entries.flatMap(([, value]) => value instanceof File && value.name ? [value] : []));
      dialog.close();
      await attempt(() => next?.());
    } catch (error) {
      Object.assign(failure, { hidden: false, textContent: messageOf(error) });
      submit.ariaDisabled = 'false';
    }
  };
  document.body.append(dialog);
  dialog.showModal();
}

/** The questions for the terms that orders and products share. */
export function termQuestions(/** @type {Terms} */ terms) {
  const cap = terms.allowDeactivation === false ? 0 : terms.deactivations ?? (terms.allowDeactivation ? null : 0);
  return /** @satisfies {Record<string, Question>} */ ({
    activations: { label: 'Machines', type: 'number', value: terms.activations ?? 1, required: true },
    checkInDays: { label: 'Check-in within (days)', type: 'number', value: terms.checkInDays, hint: 'No subscription' },
    hostIdTypes: { label: 'Hostid types', value: terms.hostIdTypes?.join(','), hint: 'The usual ones' },
    deactivations: { label: 'Times the customer may free one', type: 'number', value: cap, hint: 'No cap' },
    template: { label: 'Template', type: 'textarea', value: terms.template, required: true, hint: 'FEATURE solver { }' },
  });
}

/** @returns {Terms} */
export function termsIn(/** @type {Answers} */ answers) {
  const allowDeactivation = numberIn(answers.deactivations) !== 0;
  return {
    template: answers.template,
    activations: numberIn(answers.activations),
    checkInDays: numberIn(answers.checkInDays),
    hostIdTypes: answers.hostIdTypes.match(/[^,\s]+/g),
    allowDeactivation,
    deactivations: allowDeactivation ? numberIn(answers.deactivations) : null,
  };
}
