// What a page gains from script: a menu of the sweep's points, and buttons that save figures and tables.
'use strict';

/**
 * @param {Element | null} place
 * @param {string} name of the file, whose extension labels the button
 * @param {() => Promise<Blob | null> | Blob} contents
 */
function addSaveButton(place, name, contents) {
  const button = document.createElement('button');
  button.className = 'save';
  button.textContent = name.slice(name.lastIndexOf('.') + 1).toUpperCase();
  button.title = `Save as ${name}`;
  button.onclick = async () => {
    const link = document.createElement('a');
    link.href = URL.createObjectURL((await contents()) ?? new Blob());
    link.download = name;
    link.click();
  };
  place?.append(button);
}

/**
 * Draws a figure at 300 dpi.
 * @param {string} svg
 * @returns {Promise<Blob | null>}
 */
async function toPNG(svg) {
  const image = new Image();
  image.src = `data:image/svg+xml,${encodeURIComponent(svg)}`;
  await image.decode();
  const canvas = document.createElement('canvas');
  canvas.width = (image.width * 300) / 96;
  canvas.height = (image.height * 300) / 96;
  canvas.getContext('2d')?.drawImage(image, 0, 0, canvas.width, canvas.height);
  return new Promise((resolve) => canvas.toBlob(resolve));
}

/**
 * Writes a table's cells as they are shown. One that a spreadsheet would run as a formula gets an apostrophe.
 * @param {HTMLTableElement} table
 * @returns {string}
 */
function toCSV(table) {
  /** @type {(cell: HTMLTableCellElement) => string} */
  const field = (cell) => {
    const text = cell.textContent.trim();
    const guard = /^[=+@-]/.test(text) && Number.isNaN(Number(text)) ? "'" : '';
    return `"${guard}${text.replaceAll('"', '""')}"`;
  };
  const rows = [...table.rows].map((row) => [...row.cells].map(field));
  /** @type {(cell: string, column: number) => boolean} */
  const filled = (_, column) => rows.slice(1).some((row) => row[column] !== '""');
  return rows.map((row) => `${row.filter(filled).join(',')}\r\n`).join('');
}

/** @param {Element} places */
function addChooser(places) {
  const each = /** @type {HTMLDetailsElement[]} */ ([...places.querySelectorAll('.place')]);
  if (each.length === 0) {
    return;
  }
  const menu = document.createElement('select');
  menu.append(...each.map((place) => new Option(place.firstElementChild?.textContent, '', place.open, place.open)));
  menu.onchange = () => each.forEach((place, i) => (place.open = i === menu.selectedIndex));
  const label = document.createElement('label');
  label.className = 'chooser';
  label.append('At ', menu);
  places.prepend(label);
  places.className = 'chosen';
}

for (const figure of document.querySelectorAll('figure')) {
  const svg = () => new XMLSerializer().serializeToString(figure.querySelector('svg') ?? figure);
  addSaveButton(figure.firstElementChild, `${figure.id}.svg`, () => new Blob([svg()], { type: 'image/svg+xml' }));
  addSaveButton(figure.firstElementChild, `${figure.id}.png`, () => toPNG(svg()));
}
document.querySelectorAll('table').forEach((table, i) => {
  const title = table.closest('.table')?.firstElementChild ?? null;
  // The byte order mark tells a spreadsheet that this is UTF-8.
  addSaveButton(title, `table-${i + 1}.csv`, () => new Blob(['\ufeff', toCSV(table)], { type: 'text/csv' }));
});
document.querySelectorAll('#places').forEach(addChooser);
