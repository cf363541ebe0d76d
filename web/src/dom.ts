/** Builds the page from elements and text nodes. Nothing is ever parsed as HTML. */

export type Child = Node | string | false | null | undefined;

export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  properties: Partial<Omit<HTMLElementTagNameMap[Tag], 'innerHTML' | 'outerHTML'>> = {},
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  return fill(Object.assign(document.createElement(tag), properties), ...children);
}

/** Replaces the children of `parent`. */
export function fill<Parent extends Element>(parent: Parent, ...children: Child[]): Parent {
  parent.replaceChildren(...children.filter((child) => typeof child === 'string' || child instanceof Node));
  return parent;
}

/** An element of `index.html`. */
export function find<Found extends HTMLElement>(id: string, type: new () => Found): Found {
  const found = document.getElementById(id);
  if (!(found instanceof type)) throw new Error(`the page has no ${type.name} #${id}`);
  return found;
}

export const region = (id: string) => find(id, HTMLElement);

export function button(id: string, action: () => void): HTMLButtonElement {
  const found = find(id, HTMLButtonElement);
  found.onclick = () => {
    if (found.ariaDisabled !== 'true') action();
  };
  return found;
}

/** A button that stays pressed until it is pressed again. */
export function toggle(id: string, changed?: () => void): HTMLButtonElement {
  const found = button(id, () => {
    found.ariaPressed = String(found.ariaPressed !== 'true');
    changed?.();
  });
  return found;
}

/** Unlike `disabled`, this leaves the keyboard's focus where it is. */
export function enable(control: HTMLElement, isEnabled: boolean): void {
  control.ariaDisabled = String(!isEnabled);
}

/** A message in which backticks stand around code. */
export function prose(message: string): Child[] {
  return message.split(/`([^`]+)`/).map((part, index) => (index % 2 ? element('code', {}, part) : part));
}

export function download(name: string, parts: BlobPart[]): void {
  const href = URL.createObjectURL(new Blob(parts, { type: 'application/octet-stream' }));
  element('a', { href, download: name }).click();
  setTimeout(() => {
    URL.revokeObjectURL(href);
  }, 60_000);
}
