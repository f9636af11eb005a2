// What both pages need. Everything from the server goes into a page as text nodes, never as markup.
export const $ = id => document.getElementById(id);

export function make(tag, className, ...children) {
  const node = Object.assign(document.createElement(tag), { className });
  node.append(...children);
  return node;
}

export async function api(path, body) {
  const request = body && { method: 'POST', body: JSON.stringify(body), headers: { 'Content-Type': 'application/json' } };
  const response = await fetch(`api/v1/${path}`, request);
  const answer = await response.json();
  if (!response.ok) throw new Error(answer.message);
  return answer;
}

export function say(id, text) {
  $(id).hidden = !text;
  if ($(id).textContent !== text) $(id).textContent = text;
}

// On a narrow screen each cell stands under its label.
export function labelledRow(cells) {
  return make('tr', '', ...Object.entries(cells).map(([label, text]) => {
    const cell = make('td', 'name', text);
    cell.dataset.label = label;
    return cell;
  }));
}

export function groupBy(items, keyOf) {
  const groups = new Map();
  items.forEach(item => groups.set(keyOf(item), [...groups.get(keyOf(item)) ?? [], item]));
  return groups;
}
