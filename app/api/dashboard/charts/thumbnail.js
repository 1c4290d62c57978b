// A light curve in flux, small enough for a feed: plain SVG, with no axes and no chart library.
import { svg } from "../lib/dom.js";
import { mjdNow } from "../lib/format.js";
import { bandColours } from "./bands.js";
import { eventSpan, extent, microjanskys, pointsOf } from "./points.js";

const [WIDTH, HEIGHT, PAD] = [240, 110, 7];

export function thumbnail({ photometry, latest }, styler) {
  const all = pointsOf(photometry, latest.set_aside);
  const [start, stop] = eventSpan(all, latest.best_match);
  const points = all.filter(({ time, detected, aside }) => time >= start && time <= stop && detected && !aside);
  const curves = (latest.best_match?.light_curves ?? []).map(({ band, time, flux, zp }) => ({
    band,
    samples: time.map((each, place) => ({ time: each, flux: microjanskys(flux[place], zp) })),
  }));
  const styles = styler([...all, ...curves].map(({ band }) => band));
  const [, top] = extent([1e-9, ...[...points, ...curves.flatMap(({ samples }) => samples)].map(({ flux }) => flux)]);
  const x = (time) => ((WIDTH * (time - start)) / (stop - start)).toFixed(1);
  const place = ({ time, flux }) => `${x(time)},${(HEIGHT - PAD - ((HEIGHT - 2 * PAD) * flux) / top).toFixed(1)}`;
  const style = (band) => bandColours(styles.get(band));
  const now = mjdNow();
  return svg(
    "svg.thumbnail",
    { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img", "aria-label": "The light curve and its forecast" },
    now > start && now < stop && svg("path.now", { d: `M${x(now)} 0V${HEIGHT}` }),
    curves.map(({ band, samples }) =>
      svg("polyline.banded", { points: samples.map(place).join(" "), style: style(band) }),
    ),
    points.map((point) =>
      svg("path.banded", {
        d: styles.get(point.band).path,
        transform: `translate(${place(point)}) scale(0.6)`,
        style: style(point.band),
      }),
    ),
  );
}
