// JupyterLab plugins, which are installed with the library. They have no import statement, so they
// need no bundler: the last statement is all that JupyterLab asks of a prebuilt extension.

(() => {
  const START_PAGE = "START.md";
  /** A page is typeset cell by cell, and a heading moves until all that is above it is done. */
  const SETTLING = { checks: 20, milliseconds: 100 };
  /** A heading that has not appeared after this many checks is not there. */
  const MOST_CHECKS = 200;
  const READER_TAKES_OVER = ["wheel", "pointerdown", "keydown", "touchstart"];
  /** jupyterlab-myst's style sheet takes the triangle from every fold. */
  const FOLD_STYLE = ".jp-RenderedMarkdown summary { list-style: revert; cursor: pointer; }";

  async function hasStartPage(contents) {
    const folder = await contents.get("");
    if (!folder.content.some(({ name }) => name === START_PAGE)) return false;
    // Another project may have a file of that name.
    return /^# The Allee Effect/.test((await contents.get(START_PAGE)).content);
  }

  /** Show the start page in the Launcher's place. Tabs from an earlier visit stay as they were. */
  async function openStartPage(app) {
    if (location.pathname.includes("/tree/")) return;
    await app.restored;
    if (!(await hasStartPage(app.serviceManager.contents))) return;
    const tabs = [...app.shell.widgets("main")];
    if (!tabs.every((tab) => tab.content?.hasClass("jp-Launcher"))) return;
    await app.commands.execute("docmanager:open", {
      path: START_PAGE,
      factory: "Markdown Preview",
    });
    tabs.forEach((tab) => tab.close());
  }

  /** The site and JupyterLab punctuate a heading's anchor differently, and agree on the rest. */
  const letters = (text) => text.toLowerCase().replace(/[^\p{L}\p{N}]/gu, "");

  /** Return the index of the notebook's cell that holds a heading, or -1. */
  function cellWithHeading(cells, wanted) {
    return cells.findIndex(({ model }) => {
      const lines = model.type === "markdown" ? model.sharedModel.getSource().split("\n") : [];
      return lines.some((line) => line.startsWith("#") && letters(line) === wanted);
    });
  }

  /** JupyterLab looks for a heading before it is typeset, and by an anchor that it does not have. */
  async function scrollToHeading(tab, anchor) {
    const wanted = letters(decodeURIComponent(anchor));
    const reader = new AbortController();
    for (const event of READER_TAKES_OVER) {
      document.addEventListener(event, () => reader.abort(), {
        capture: true,
        signal: reader.signal,
      });
    }
    await tab.context.ready;
    await tab.revealed;
    const cell = cellWithHeading(tab.content.widgets ?? [], wanted);
    if (cell >= 0) tab.content.activeCellIndex = cell;
    for (let check = 0, seen = 0; check < MOST_CHECKS && seen < SETTLING.checks; check++) {
      if (reader.signal.aborted || tab.isDisposed) break;
      const headings = [...tab.node.querySelectorAll("h2, h3, h4")];
      const heading = headings.find(({ id }) => letters(id) === wanted);
      if (heading) {
        heading.scrollIntoView({ block: "start" });
        seen++;
      } else if (cell >= 0) {
        tab.content.scrollToItem(cell, "start").catch(() => {});
      }
      await new Promise((done) => setTimeout(done, SETTLING.milliseconds));
    }
    reader.abort();
  }

  function followLinksToSections(app) {
    app.commands.commandExecuted.connect(async (_, { id, args, result }) => {
      if (id !== "rendermime:handle-local-link" || !args.id) return;
      await result;
      const tabs = [...app.shell.widgets("main")];
      const tab = tabs.find((one) => one.isVisible && one.context?.path === args.path);
      if (tab) await scrollToHeading(tab, args.id);
    });
  }

  /**
   * Running a cell unfolds its output. Fold a solution's again, unless the reader has opened its
   * code, or it holds an error, which would stop Run All for no visible reason.
   */
  function refold(cell) {
    if (!cell.inputHidden || !cell.model.getMetadata("tags")?.includes("solution")) return;
    const outputs = cell.model.outputs.toJSON();
    cell.outputHidden = !outputs.some((output) => output.output_type === "error");
  }

  function keepSolutionsFolded(app) {
    const watched = new WeakSet();
    const watch = (notebook) => {
      for (const cell of notebook.widgets) {
        if (cell.model.type !== "code" || watched.has(cell)) continue;
        watched.add(cell);
        cell.model.outputs.changed.connect(() => refold(cell));
      }
    };
    app.shell.currentChanged.connect(() => {
      const notebook = app.shell.currentWidget?.content;
      if (!notebook?.hasClass?.("jp-Notebook")) return;
      watch(notebook);
      notebook.modelContentChanged.connect(watch);
    });
  }

  /** Put the cell that an explorer has written under that explorer. See `view/cell.js`. */
  function keepExplorersAsCells(app) {
    document.addEventListener("allee-keep-cell", (request) => {
      const tab = [...app.shell.widgets("main")].find(({ node }) => node.contains(request.target));
      const cells = tab?.content?.hasClass("jp-Notebook") ? tab.content.widgets : [];
      const index = cells.findIndex(({ node }) => node.contains(request.target));
      if (index < 0) return;
      const cell = { cell_type: "code", source: request.detail, metadata: {} };
      tab.content.model.sharedModel.insertCell(index + 1, cell);
      request.preventDefault();
    });
  }

  /** JupyterLab's own packages, which it hands to each extension by their versions. */
  let sharedPackages;

  async function load(name) {
    const [offer] = Object.values(sharedPackages[name]);
    return (await offer.get())();
  }

  /**
   * Have JupyterLab itself show the cells of the students' edition. jupyterlab-myst, which the
   * source notebooks need, would leave the formulas of a folded solution as TeX.
   */
  async function showPlainCellsPlainly(app) {
    if (!app.hasPlugin("jupyterlab-myst:content-factory")) return;
    const { MarkdownCell } = await load("@jupyterlab/cells");
    const { markdownRendererFactory } = await load("@jupyterlab/rendermime");
    await app.activatePlugin("@jupyterlab/notebook-extension:widget-factory");
    const style = document.head.appendChild(document.createElement("style"));
    style.textContent = FOLD_STYLE;

    class PlainCell extends MarkdownCell {
      /** jupyterlab-myst calls this on every Markdown cell that is run. */
      updateFragmentMDAST() {}
    }
    const { contentFactory } = app.docRegistry.getWidgetFactory("Notebook");
    const createMystCell = contentFactory.createMarkdownCell.bind(contentFactory);
    contentFactory.createMarkdownCell = (options) => {
      if (!options.model.getMetadata("plain_markdown")) return createMystCell(options);
      const rendermime = options.rendermime.clone();
      rendermime.addFactory(markdownRendererFactory);
      return new PlainCell({ contentFactory, ...options, rendermime }).initializeState();
    };
  }

  const plugins = [
    { id: "allee-book:plain", autoStart: true, activate: showPlainCellsPlainly },
    { id: "allee-book:solutions", autoStart: true, activate: keepSolutionsFolded },
    { id: "allee-book:cells", autoStart: true, activate: keepExplorersAsCells },
    // JupyterLab waits for each plugin before it restores its tabs, so this one must not wait.
    { id: "allee-book:start", autoStart: true, activate: (app) => void openStartPage(app) },
    { id: "allee-book:links", autoStart: true, activate: followLinksToSections },
  ];
  (window._JUPYTERLAB ??= {})["allee-book"] = {
    init: (shared) => void (sharedPackages = shared),
    get: async () => () => ({ __esModule: true, default: plugins }),
  };
})();
