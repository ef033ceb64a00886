// Lists in sentences.

/** The first few names, and how many are left out. @param {string[]} names */
export const listing = (names, most = 3) =>
  names.slice(0, most).join(", ") + (names.length > most ? ` and ${names.length - most} more` : "");
