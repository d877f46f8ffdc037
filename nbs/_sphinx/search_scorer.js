// How the site's search ranks pages: by Sphinx's usual weights, and then by what kind of page it is.
// The notebooks of the package use a word in their code far more often than they explain it.
var Scorer = {
  objNameMatch: 11,
  objPartialMatch: 6,
  objPrio: { 0: 15, 1: 5, 2: -5 },
  objPrioDefault: 0,
  title: 15,
  partialTitle: 7,
  term: 5,
  partialTerm: 2,
  score([page, , anchor, , score]) {
    if (/^(core|restore|io)\//.test(page)) return score / 4;
    return page.startsWith("docs/") && anchor ? score + 1 : score; // a section of the manual
  },
};
