import { defaultKeymap, history, historyKeymap } from '@codemirror/commands';
import { bracketMatching, indentUnit } from '@codemirror/language';
import { lintGutter, setDiagnostics } from '@codemirror/lint';
import {
  Compartment,
  EditorState,
  Transaction,
  type Extension,
  type Text,
} from '@codemirror/state';
import { EditorView, highlightActiveLineGutter, keymap, lineNumbers } from '@codemirror/view';
import { Severity, type Diagnostic } from '../gen/pliant/v1/shape_pb';
import type { App } from '../state/app';
import type { Draft } from '../state/draft';
import { difference } from '../state/source_text';
import { scadLanguage } from './scad_language';

/** CodeMirror, showing the draft and marking its errors and warnings. */
export class SourceEditor {
  private readonly view: EditorView;

  constructor(parent: HTMLElement, { draft, workspace }: App) {
    const view = (this.view = new EditorView({ parent }));
    // Each session starts with an empty history, so that undo cannot bring another file back.
    const access = new Compartment();
    const readOnly = () => EditorState.readOnly.of(!workspace.mayEdit.peek());
    workspace.sessionId.subscribe(() => view.setState(createState(draft, access.of(readOnly()))));
    workspace.mayEdit.subscribe(() => view.dispatch({ effects: access.reconfigure(readOnly()) }));
    draft.text.subscribe((text) => {
      const shown = view.state.doc.toString();
      if (text === shown) return;
      view.dispatch({
        changes: difference(shown, text),
        annotations: [
          Transaction.remote.of(true),
          // Undo in the editor must not take back what other people have typed.
          Transaction.addToHistory.of(draft.reverting),
        ],
      });
    });
    draft.diagnostics.subscribe((diagnostics) => {
      // After the text, which may change in the same update.
      queueMicrotask(() => this.mark(diagnostics.filter((one) => draft.holds(one))));
    });
  }

  /** Puts the cursor at the diagnostic's place. */
  reveal(diagnostic: Diagnostic): void {
    const { from } = spanOf(this.view.state.doc, diagnostic);
    this.view.dispatch({ selection: { anchor: from }, scrollIntoView: true });
    this.view.focus();
  }

  private mark(diagnostics: Diagnostic[]): void {
    const { state, hasFocus } = this.view;
    const marks = diagnostics
      .filter(({ severity }) => severity !== Severity.ECHO)
      .map((diagnostic) => ({
        ...spanOf(state.doc, diagnostic),
        severity:
          diagnostic.severity === Severity.ERROR ? ('error' as const) : ('warning' as const),
        message: diagnostic.message,
      }));
    this.view.dispatch(setDiagnostics(state, marks));
    const error = marks.find(({ severity }) => severity === 'error');
    if (error && !hasFocus) {
      this.view.dispatch({ effects: EditorView.scrollIntoView(error.from, { y: 'center' }) });
    }
  }
}

function createState(draft: Draft, access: Extension): EditorState {
  return EditorState.create({
    doc: draft.text.peek(),
    extensions: [
      access,
      lintGutter(),
      lineNumbers(),
      highlightActiveLineGutter(),
      history(),
      bracketMatching(),
      indentUnit.of('    '),
      scadLanguage,
      keymap.of([...defaultKeymap, ...historyKeymap]),
      EditorView.lineWrapping,
      EditorView.contentAttributes.of({ 'aria-label': 'OpenSCAD program' }),
      EditorView.updateListener.of(({ transactions, state }) => {
        if (transactions.some((t) => t.docChanged && !t.annotation(Transaction.remote))) {
          draft.write(state.doc.toString());
        }
      }),
    ],
  });
}

/** The word or character at a diagnostic's place. Its column counts code points. */
function spanOf(doc: Text, { line, column }: Diagnostic): { from: number; to: number } {
  const { from, text } = doc.line(Math.min(Math.max(line, 1), doc.lines));
  const before = [...text].slice(0, Math.max(column - 1, 0)).join('').length;
  const word = /^(\$?\w+|.)?/u.exec(text.slice(before))?.[0] ?? '';
  return { from: from + before, to: from + before + word.length };
}
