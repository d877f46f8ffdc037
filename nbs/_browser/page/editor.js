// A Python editor. Its colours are in browser.css.
import * as cm from "./codemirror.js";

export function makeEditor({ code, label, onEdit, onRun }) {
  let quiet = false;
  const run = () => (onRun(), true);
  const view = new cm.EditorView({
    doc: code,
    extensions: [
      cm.keymap.of([
        { key: "Shift-Enter", run },
        { key: "Mod-Enter", run },
        ...cm.closeBracketsKeymap,
        ...cm.defaultKeymap,
        ...cm.historyKeymap,
        cm.indentWithTab,
      ]),
      cm.pythonLanguage,
      cm.syntaxHighlighting(cm.classHighlighter),
      cm.indentUnit.of("    "),
      cm.indentOnInput(),
      cm.history(),
      cm.lineNumbers(),
      cm.bracketMatching(),
      cm.closeBrackets(),
      cm.EditorView.lineWrapping,
      cm.EditorView.contentAttributes.of({ "aria-label": label }),
      cm.EditorView.updateListener.of((update) => update.docChanged && !quiet && onEdit()),
    ],
  });
  return {
    element: view.dom,
    get code() {
      return view.state.doc.toString();
    },
    set code(insert) {
      if (insert === this.code) return;
      quiet = true;
      view.dispatch({ changes: { from: 0, to: view.state.doc.length, insert } });
      quiet = false;
    },
  };
}
