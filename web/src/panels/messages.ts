import { Severity, type Diagnostic } from '../gen/pliant/v1/shape_pb';
import type { App } from '../state/app';
import { h, swap } from '../ui/dom';

const LONGEST_LIST = 200;

/** The errors, warnings and echoes. Those at a line of the main file are buttons, given `reveal`. */
export function messageList({ draft }: App, reveal?: (place: Diagnostic) => void): HTMLElement {
  const entry = (diagnostic: Diagnostic) => {
    const { severity, file, line, message } = diagnostic;
    const leads = reveal && draft.holds(diagnostic);
    const element = h(
      leads ? 'button' : 'p',
      { class: `diagnostic ${Severity[severity].toLowerCase()}` },
      file && h('span', { class: 'place' }, line > 0 ? `${file}:${line}` : file),
      ' ',
      h('span', { class: 'message' }, message),
    );
    if (leads) element.addEventListener('click', () => reveal(diagnostic));
    return h('li', {}, element);
  };
  return swap(
    h('ul', { class: 'diagnostics', 'aria-label': 'Messages', 'aria-live': 'polite' }),
    () => {
      // The editor's list speaks for a program, and the side panel's for any other file.
      if (draft.hasText.value !== Boolean(reveal)) return [];
      const all = draft.diagnostics.value;
      // A flood of echoes must not push the warnings off the list.
      const shown = all.filter((d, i) => i < LONGEST_LIST || d.severity !== Severity.ECHO);
      const more = all.length - shown.length;
      return [...shown.map(entry), more > 0 && h('li', { class: 'quiet' }, `and ${more} more`)];
    },
  );
}
