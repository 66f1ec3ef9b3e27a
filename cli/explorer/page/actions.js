// The parts of the page call each other through this object, which main.js fills.

export const actions = /** @type {import("./types.js").Actions} */ ({});
