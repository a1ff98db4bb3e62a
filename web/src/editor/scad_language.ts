import { HighlightStyle, StreamLanguage, syntaxHighlighting } from '@codemirror/language';
import { tags } from '@lezer/highlight';

const KEYWORD = /^(module|function|if|else|for|let|each|include|use|true|false|undef)\b/;

const language = StreamLanguage.define({
  name: 'openscad',
  startState: () => ({ inComment: false }),
  token(stream, state) {
    if (state.inComment || stream.match('/*')) {
      state.inComment = !stream.match(/^.*?\*\//);
      if (state.inComment) stream.skipToEnd();
      return 'comment';
    }
    if (stream.match(/^\/\/.*/)) return 'comment';
    if (stream.match(/^"(\\.|[^"\\])*"?/)) return 'string';
    if (stream.match(/^(\d+\.?\d*|\.\d+)(e[+-]?\d+)?/i)) return 'number';
    if (stream.match(KEYWORD)) return 'keyword';
    if (stream.match(/^\w+(?=\s*\()/)) return 'variableName.function';
    if (!stream.match(/^\$?\w+/)) stream.next();
    return null;
  },
  languageData: { commentTokens: { line: '//', block: { open: '/*', close: '*/' } } },
});

const colors = HighlightStyle.define([
  { tag: tags.comment, color: '#6b7280' },
  { tag: tags.string, color: '#1d7a4a' },
  { tag: tags.number, color: '#a4500f' },
  { tag: tags.keyword, color: '#8438b5' },
  { tag: tags.function(tags.variableName), color: '#1f5bc4' },
]);

/** Colours OpenSCAD text. The server alone parses it. */
export const scadLanguage = [language, syntaxHighlighting(colors)];
