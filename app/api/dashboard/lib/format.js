// Numbers and times as an astronomer reads them. An absent value is a dash.

export const NONE = "–";
const MJD_OF_1970 = 40587;
const DAY = 86400e3;
const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");

const orNone =
  (format) =>
  (value, ...rest) =>
    value === null || value === undefined ? NONE : format(value, ...rest);

export const fixed = orNone((value, digits) =>
  value
    .toFixed(digits)
    .replace(/^-(?=[0.]*$)/, "")
    .replace("-", "−"),
);
export const signed = orNone((value, digits) => fixed(value, digits).replace(/^(?!−)/, "+"));

/** Never 0% or 100%: no model is that sure. */
export const percent = orNone((p) => (p > 0.99 ? ">99%" : p < 0.01 ? "<1%" : `${Math.round(100 * p)}%`));

export const redshift = orNone((value, estimated) =>
  estimated ? `~${value.toFixed(3)}` : `${Number(value.toFixed(4))}`,
);
export const plural = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
export const words = (name) => name.replaceAll("_", " ");
export const sentence = (text) => text.replace(/^[a-z]+(?= )/, (word) => word[0].toUpperCase() + word.slice(1));

export const mjdOf = (time) => MJD_OF_1970 + new Date(time) / DAY;
export const mjdNow = () => mjdOf(Date.now());
const dateOf = (mjd) => new Date((mjd - MJD_OF_1970) * DAY);

export const utc = orNone((mjd) => dateOf(mjd).toJSON()?.slice(0, 16).replace("T", " ") ?? NONE);
export const day = (mjd) => utc(mjd).slice(0, 10);
export const monthYear = (mjd) => `${MONTHS[dateOf(mjd).getUTCMonth()]} ${dateOf(mjd).getUTCFullYear()}`;
export const monthDay = (mjd) => `${MONTHS[dateOf(mjd).getUTCMonth()]} ${dateOf(mjd).getUTCDate()}`;

/** "3 h ago" or "in 5 d", and the date once that would be more telling. */
export const relative = orNone((mjd) => {
  const days = mjdNow() - mjd;
  const minutes = Math.abs(days) * 1440;
  if (minutes < 1) return "just now";
  if (Math.abs(days) > 60) return day(mjd);
  const [count, unit] = minutes < 90 ? [minutes, "min"] : minutes < 2880 ? [minutes / 60, "h"] : [minutes / 1440, "d"];
  return days > 0 ? `${Math.round(count)} ${unit} ago` : `in ${Math.round(count)} ${unit}`;
});

export function sexagesimal(ra, dec) {
  return `${sixtieths(ra / 15, 2, 24)} ${dec < 0 ? "-" : "+"}${sixtieths(Math.abs(dec), 1, 360)}`;
}

/** Rounded as a whole, so that 59.999 seconds carries into the minutes. */
function sixtieths(value, digits, wrap) {
  const scale = 10 ** digits;
  const ticks = Math.round(value * 3600 * scale) % (wrap * 3600 * scale);
  const two = (number) => String(Math.floor(number)).padStart(2, "0");
  const seconds = ((ticks % (60 * scale)) / scale).toFixed(digits).padStart(3 + digits, "0");
  return `${two(ticks / (3600 * scale))}:${two((ticks / (60 * scale)) % 60)}:${seconds}`;
}

/** [ra, dec] in degrees from "150.1 2.2" or "10:00:24.0 +02:12:00", or null if it is neither. */
export function parsePosition(text) {
  const parts = text
    .replaceAll("−", "-")
    .split(/[\s,:hms°d'"′″]+/)
    .filter(Boolean);
  if (!parts.every((part) => /^[+-]?(\d+\.?\d*|\.\d+)$/.test(part))) return null;
  const numbers = parts.map(Number);
  // "10:30" and "10h 30d" have two parts too, but are not degrees.
  if (parts.length === 2 && !/[:hms'"′″]/.test(text)) return onSky(...numbers);
  if (parts.length !== 6 || [1, 2, 4, 5].some((place) => numbers[place] < 0 || numbers[place] >= 60)) return null;
  const whole = ([units, minutes, seconds]) => Math.abs(units) + minutes / 60 + seconds / 3600;
  const sign = (part) => (part.startsWith("-") ? -1 : 1);
  return onSky(sign(parts[0]) * 15 * whole(numbers), sign(parts[3]) * whole(numbers.slice(3)));
}

function onSky(ra, dec) {
  return ra >= 0 && ra <= 360 && Math.abs(dec) <= 90 ? [ra, dec].map((value) => Number(value.toFixed(6))) : null;
}
