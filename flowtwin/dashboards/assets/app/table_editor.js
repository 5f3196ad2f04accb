// The grids' unsaved edits: sends them to be checked or saved, and marks the faults that come back.
"use strict";

{
  const gridOf = (table) => window.dash_ag_grid.getApi(`grid-${table}`);
  const panel = () => document.getElementById("table-faults");
  let edits = null;
  let rowsAdded = 0;

  /** The edits made since the page was last drawn. They end with that drawing. */
  function currentEdits() {
    if (edits?.panel !== panel()) edits = { panel: panel(), tables: new Set(), faults: new Map(), number: 0 };
    return edits;
  }

  function rowsOf(table) {
    const nodes = [];
    gridOf(table).forEachNode((node) => nodes.push(node));
    return nodes.sort((one, other) => one.sourceRowIndex - other.sourceRowIndex);
  }

  const cellsOf = ({ data: { rowId, ...cells } }) => cells;

  function send(save) {
    const { tables } = currentEdits();
    const rows = Object.fromEntries([...tables].map((table) => [table, rowsOf(table).map(cellsOf)]));
    tellDash("draft", JSON.parse(JSON.stringify({ tables: rows, save, number: ++edits.number })));
  }

  function tableEdited(table) {
    currentEdits().tables.add(table);
    for (const id of ["save-tables", "discard-tables"]) dash_clientside.set_props(id, { disabled: false });
    send(false);
  }

  function addRow(clicks, table) {
    if (!clicks || !document.getElementById(`grid-${table}`) || table === "settings") return;
    const grid = gridOf(table);
    const addIndex = (grid.getSelectedNodes().at(-1)?.sourceRowIndex ?? rowsOf(table).length - 1) + 1;
    grid.setFilterModel(null);
    const [{ rowIndex }] = grid.applyTransaction({ add: [{ rowId: `new-${++rowsAdded}` }], addIndex }).add;
    grid.ensureIndexVisible(rowIndex);
    grid.refreshCells();
    // Tab goes on from the cell that has the focus, which editing alone does not move.
    const [, first] = grid.getColumns();
    grid.setFocusedCell(rowIndex, first);
    grid.startEditingCell({ rowIndex, colKey: first });
  }

  function deleteRows(clicks, table) {
    if (!clicks || !document.getElementById(`grid-${table}`) || table === "settings") return;
    const remove = gridOf(table).getSelectedRows();
    if (!remove.length) return showMessage({ text: "Click a row first. Hold Shift or Ctrl to select several." });
    gridOf(table).applyTransaction({ remove });
    tableEdited(table);
  }

  function save(clicks, table) {
    if (!clicks) return;
    if (document.getElementById(`grid-${table}`)?.querySelector(".ag-cell-inline-editing")) {
      gridOf(table).stopEditing();
      currentEdits().tables.add(table);
    }
    // The grid reports its last edit a moment late, and that check must not overtake the save.
    setTimeout(() => send(true), 50);
  }

  function showFaults(answer) {
    if (!answer || answer.draft !== currentEdits().number) return;
    const cells = answer.cells.filter(({ table }) => document.getElementById(`grid-${table}`));
    const rows = Object.fromEntries([...new Set(cells.map(({ table }) => table))].map((table) => [table, rowsOf(table)]));
    edits.faults = new Map();
    for (const { table, row, column, message } of cells) {
      const node = rows[table][row - 1];
      if (node) edits.faults.set(node, { ...edits.faults.get(node), [column ?? "row"]: message });
    }
    for (const { id } of document.querySelectorAll("[id^=grid-]")) {
      const table = id.slice("grid-".length);
      gridOf(table).refreshCells({ force: true });
      document.querySelector(`[role=tab][id$=-${table}]`)?.toggleAttribute("data-faulty", table in rows);
    }
    const items = answer.cells.slice(0, 8).map((cell) => make("li", {}, make("a", { href: "#", onclick: () => visit(cell) }, cell.text)));
    const more = answer.cells.length > 8 && make("li", {}, `and ${answer.cells.length - 8} more`);
    const list = make("div", { class: "notice bad", role: "alert" }, make("ul", {}, ...items, more));
    panel().replaceChildren(...(items.length ? [list] : []));
  }

  function visit({ table, row, column }) {
    if (!document.getElementById(`grid-${table}`)) return false;
    dash_clientside.set_props("table", { value: table });
    const node = rowsOf(table)[row - 1];
    setTimeout(() => {
      if (node?.rowIndex == null) return;
      gridOf(table).ensureIndexVisible(node.rowIndex, "middle");
      gridOf(table).setFocusedCell(node.rowIndex, column ?? "row");
    }, 100);
    return false;
  }

  const unsaved = () => document.getElementById("save-tables")?.disabled === false;
  const typing = () => Boolean(panel() && document.querySelector(".ag-cell-inline-editing"));
  const mayLeave = () => !(unsaved() || typing()) || confirm("Leave without saving your changes?");
  window.addEventListener("beforeunload", (event) => (unsaved() || typing()) && event.preventDefault());
  window.addEventListener(
    "click",
    (event) => {
      if (!event.target.closest("#menu a, .leaves-page") || mayLeave()) return;
      event.preventDefault();
      event.stopPropagation();
    },
    { capture: true },
  );
  // Back cannot be prevented, but Dash need not hear of it.
  window.addEventListener(
    "popstate",
    (event) => {
      if (location.pathname === "/data" || mayLeave()) return;
      event.stopImmediatePropagation();
      history.pushState({}, "", "/data");
    },
    { capture: true },
  );

  const faultAt = ({ node, column }) => edits?.faults.get(node)?.[column.getColId()];
  window.dashAgGridFunctions = { faultAt, tableEdited };
  window.dash_clientside = { ...window.dash_clientside, tables: { addRow, deleteRows, save, showFaults } };
}
