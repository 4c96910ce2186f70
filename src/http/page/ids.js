// Turns what a person types into the names that topics can hold.

import { managed } from "./manage.js";
import { site } from "./site.js";

const LONGEST = 64;
const VALID = /^[\w-]{1,64}$/;
const RESERVED = ["bridge", "group"];
/** @type {Record<string, string>} Letters that are more than a plain one with an accent. */
const SPELLINGS = { ß: "ss", æ: "ae", œ: "oe", ø: "o", ł: "l", đ: "d", ð: "d", þ: "th", ı: "i" };

/**
 * `Salle d'été 1` gives `salle-d-ete-1`. It is empty where no letter would be left, as of `会议室 1`.
 * @param {string} name
 */
function slug(name) {
  const plain = name.normalize("NFKD").toLowerCase().replace(/\p{M}/gu, "").replace(/\p{L}/gu, (letter) => SPELLINGS[letter] ?? letter);
  if (/\p{L}/u.test(plain) && !/[a-z]/.test(plain)) return "";
  return plain.replace(/\W+/g, "-").replace(/^-/, "").slice(0, LONGEST).replace(/-$/, "");
}

/** In lower case, since Home Assistant's entity ids have no other. */
export function takenIds() {
  const ids = [...RESERVED, ...site.displays.keys(), ...managed.displays.map(({ entry }) => entry.id)];
  return new Set(ids.map((id) => id.toLowerCase()));
}

/**
 * @param {string} name
 * @param {string} suggested For a name that gives none.
 * @param {Set<string>} taken
 */
export function newId(name, suggested, taken) {
  const stem = slug(name) || (VALID.test(suggested) ? suggested : slug(suggested)) || "display";
  let id = stem;
  for (let count = 2; taken.has(id.toLowerCase()); count++) id = `${stem.slice(0, LONGEST - `-${count}`.length)}-${count}`;
  return id;
}

/**
 * A group that the site has is known by its id or its name, in any letter case.
 * @param {string} text Names between commas.
 * @returns {{name: string, id: string}[]} An id is empty if none can be made.
 */
export function readGroups(text) {
  return text.split(/[,;，、]/).map((name) => name.trim()).filter(Boolean).map((name) => {
    const known = site.groups.find(({ id }) => id === name)
      ?? site.groups.find((group) => [group.id, group.name].some((each) => each.toLowerCase() === name.toLowerCase()));
    return { name, id: known?.id ?? (VALID.test(name) ? name : slug(name)) };
  });
}
