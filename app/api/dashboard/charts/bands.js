// Each band's colour and marker, from the table that `sntype classify --plot` also uses.
import { installed } from "../lib/api.js";
import { svg } from "../lib/dom.js";

let table = null;

/** Gives a function from band names to a Map of their styles, bluest first. */
export async function bandStyler() {
  const bands = await installed("bands");
  table ??= await (await fetch(new URL("../bands.json", import.meta.url))).json();
  const wavelengths = new Map(bands.map((band) => [band.name, band.effective_wavelength]));
  const wavelength = (name) => wavelengths.get(name) ?? 1e9;

  return (names) => {
    const taken = new Set();
    const ordered = [...new Set(names)].sort((one, other) => wavelength(one) - wavelength(other));
    return new Map(ordered.map((name) => [name, styleAt(wavelength(name), taken)]));
  };
}

function styleAt(wavelength, taken) {
  const place = table.colours.findIndex(({ below }) => wavelength < below);
  const inTurn = [...table.markers.slice(place), ...table.markers.slice(0, place)];
  const marker = inTurn.find((each) => !taken.has(each)) ?? inTurn[0];
  taken.add(marker);
  return { ...table.colours[place], ...marker };
}

export const colourOf = (style) => style[document.documentElement.dataset.theme];

/** For an element of class "banded", which follows the theme by itself. */
export const bandColours = (style) => ({ "--light": style.light, "--dark": style.dark });

export const markerIcon = (style) =>
  svg(
    "svg.marker.banded",
    { viewBox: "-7 -7 14 14", "aria-hidden": true, style: bandColours(style) },
    svg("path", { d: style.path }),
  );

/** The markers, plainest first, for telling other things apart. `bandStyler` must have been called. */
export function plainMarkers() {
  const names = ["circle", "square", "diamond", "triangle-up", "cross", "x", "star", "pentagon"];
  return names.map((name) => table.markers.find((marker) => marker.plotly === name));
}
