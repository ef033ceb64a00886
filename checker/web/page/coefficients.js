// α and γ of the pipe law (2.1), worked out again from the figures that the tables show. No formula is read from a note.
import { isPassive } from "../instance.js";
import { approximately } from "./notes.js";
/** @import { Arc } from "../instance.js" */
/** @import { Notes } from "./notes.js" */

const GRAVITY = 9.80665, PASCAL_PER_BAR = 1e5;
const AGREEMENT = 1e-9, AGREEMENT_OF_FRICTION = 1e-5; // an instance rounds α and γ to 12 digits, and Colebrook's λ to 6

/** @type {(a: number, b: number, share?: number) => boolean} */
const near = (a, b, share = AGREEMENT) => Math.abs(a - b) <= share * Math.min(a, b);

/** c² = z R T / M @param {Notes} gas @param {Notes} zone */
export const soundSpeedSquared = (gas, zone) => (gas.fields.has("sound_speed") ? gas.number("sound_speed") ** 2 :
  zone.number("compressibility") * gas.number("gas_constant") * gas.number("temperature") / gas.number("molar_mass"));

/** The stated one, or else that of hydrogen or of natural gas. @param {Notes} gas */
export const viscosityOf = (gas) => gas.number("viscosity", gas.number("molar_mass") < 0.004 ? 0.87e-5 : 1.1e-5);

/** λ by 1/√λ = −2 log₁₀(ε/3.7d + 2.51/(Re √λ)), or 64/Re of laminar flow where that is larger.
 * @param {number} wall ε/3.7d @param {number} reynolds */
function colebrook(wall, reynolds) {
  let root = 7;
  for (let step = 0; step < 50; step++) root = -2 * Math.log10(wall + 2.51 * root / Math.max(reynolds, 1000));
  return Math.max(root ** -2, 64 / reynolds);
}

/** λ as given, by Colebrook's law at a given flow, or by Nikuradse's for rough pipes. @param {Notes} size @param {Notes} gas */
function frictionOf(size, gas) {
  const diameter = size.number("diameter"), wall = size.number("roughness") / (3.7 * diameter);
  const given = size.number("friction", (2 * Math.log10(wall)) ** -2);
  if (!size.fields.has("colebrook_flow")) return given;
  const own = colebrook(wall, 4 * size.number("colebrook_flow") / (Math.PI * diameter * viscosityOf(gas)));
  return near(given, own, AGREEMENT_OF_FRICTION) ? given : own;
}

/** `agrees` is undefined if the figures do not suffice.
 * @param {Arc} arc @param {Notes} notes the arc's @param {Notes} gas @param {number} rise from its start to its end, in m */
export function workedOut(arc, notes, gas, rise) {
  const size = notes.record("physical"), diameter = size.number("diameter"), isPipe = size.fields.has("length");
  const zones = gas.records("zones"), zone = zones[notes.number("zone")] ?? gas;
  const stated = { alpha: approximately(arc.alpha), gamma: approximately(arc.gamma) };
  // In the earlier readings, and across a station, only the gas in pipes has weight.
  const weighs = rise !== 0 && (isPipe || stated.gamma !== 1);
  const slope = weighs ? 2 * GRAVITY * rise / soundSpeedSquared(gas, zones[notes.number("weight_zone")] ?? zone) : 0;
  const friction = isPipe ? frictionOf(size, gas) : NaN, growth = slope === 0 ? 1 : Math.expm1(slope) / slope;
  const drag = isPipe ? (friction * size.number("length") / diameter + size.number("fittings", 0)) * growth : size.number("drag");
  const perDrag = soundSpeedSquared(gas, zone) / (Math.PI * diameter ** 2 / 4 * PASCAL_PER_BAR) ** 2;
  const isLossless = size.fields.size === 0 && arc.alpha.n === 0n && notes.text("kind") !== "pipe";
  const alpha = isLossless ? 0 : drag * perDrag, gamma = Math.exp(slope);
  const isKnown = !Number.isNaN(alpha + gamma) && !(isLossless && rise === 0 && gas.fields.size === 0);
  const obeysLaw = (arc.quadratic || isLossless) && (isPassive(arc) || !isPipe);
  const agrees = isKnown ? obeysLaw && near(stated.alpha, alpha) && near(stated.gamma, gamma) : undefined;
  return { friction, alpha, gamma, agrees };
}
