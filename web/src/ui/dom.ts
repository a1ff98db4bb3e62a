import { effect } from '@preact/signals-core';

type Plain = string | number | boolean | undefined;

/** A function is read again whenever a signal that it uses changes. */
type Bound<T> = T | (() => T);
export type Attributes = Record<string, Bound<Plain>>;
export type Child = Node | Bound<string> | false | undefined;

let cleanups: (() => void)[] | undefined;

/** Like `effect`, but it stops when the part of the page that `swap` made it for is replaced. */
export function bind(run: () => void): void {
  const stop = effect(run);
  cleanups?.push(stop);
}

/** Runs `build`, and returns what stops every binding that it made. */
export function scoped(build: () => void): () => void {
  const outer = cleanups;
  const own: (() => void)[] = (cleanups = []);
  try {
    build();
  } finally {
    cleanups = outer;
  }
  return () => own.forEach((stop) => stop());
}

/** Fills `parent` with what `build` returns, again whenever a signal that it reads changes. */
export function swap<E extends Element>(parent: E, build: () => Child[]): E {
  bind(() => scoped(() => parent.replaceChildren(...nodes(build()))));
  return parent;
}

/**
 * Makes an element. Strings become text nodes, never markup. An attribute whose name starts with
 * `--` is a CSS variable.
 */
export function h<K extends keyof HTMLElementTagNameMap>(
  tag: K,
  attributes: Attributes = {},
  ...children: Child[]
): HTMLElementTagNameMap[K] {
  return fill(document.createElement(tag), attributes, children);
}

export function svg(tag: string, attributes: Attributes = {}, ...children: Child[]): SVGElement {
  return fill(document.createElementNS('http://www.w3.org/2000/svg', tag), attributes, children);
}

function fill<E extends HTMLElement | SVGElement>(
  element: E,
  attributes: Attributes,
  children: Child[],
): E {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === 'function') bind(() => setAttribute(element, name, value()));
    else setAttribute(element, name, value);
  }
  element.append(...nodes(children));
  return element;
}

function setAttribute(element: HTMLElement | SVGElement, name: string, value: Plain): void {
  if (name.startsWith('--')) element.style.setProperty(name, String(value ?? ''));
  else if (value === undefined) element.removeAttribute(name);
  else if (typeof value === 'boolean' && !name.startsWith('aria-')) {
    element.toggleAttribute(name, value);
  } else element.setAttribute(name, String(value));
}

function nodes(children: Child[]): (Node | string)[] {
  return children.flatMap((child) => {
    if (typeof child !== 'function') return child ? [child] : [];
    const text = new Text();
    bind(() => {
      const data = child();
      if (text.data !== data) text.data = data;
    });
    return [text];
  });
}
