// Photometry in the API's flux form, as it is drawn: microjanskys and AB magnitudes.

const MICROJANSKY_ZP = 23.9;
const NEGATIVE = 5; // sigmas below zero: the source is fainter than in the reference image
const DETECTED = 3; // sigmas; anything fainter is a limit on the magnitude axis

export const microjanskys = (flux, zp) => flux * 10 ** (0.4 * (MICROJANSKY_ZP - zp));
export const magnitude = (flux) => MICROJANSKY_ZP - 2.5 * Math.log10(Math.max(flux, 1e-9));

/** In order of time. `depth` is the flux below which a point that is not `detected` lies, at `sigma`. */
export function pointsOf(photometry, setAside = []) {
  const points = photometry.map(({ time, band, zp, limit_sigma: limit, ...row }) => {
    const [flux, error] = [microjanskys(row.flux, zp), microjanskys(row.fluxerr, zp)];
    const detected = !limit && flux >= DETECTED * error;
    const depth = limit ? limit * error : Math.max(flux, 0) + DETECTED * error;
    return {
      time,
      band,
      flux,
      error,
      depth,
      detected,
      limit: Boolean(limit),
      negative: flux <= -NEGATIVE * error,
      sigma: limit || DETECTED,
      mag: magnitude(detected ? flux : depth),
      magerr: detected ? (1.0857 * error) / flux : null,
    };
  });
  points.sort((one, other) => one.time - other.time);
  return withSetAside(points, setAside);
}

export function withSetAside(points, setAside) {
  const aside = new Set(setAside.map(({ time, band }) => `${time} ${band}`));
  return points.map((point) => ({ ...point, aside: aside.has(`${point.time} ${point.band}`) }));
}

/** The event and its forecast, without the years of baseline that would flatten it. */
export function eventSpan(points, match) {
  if (!points.length) return [0, 1];
  const margin = 3 + 0.02 * (points.at(-1).time - points[0].time);
  if (!match) return [points[0].time - margin, points.at(-1).time + margin];
  const peak = match.parameters.peak_time;
  const near = points.filter(({ time }) => time > peak - 150 && time < peak + 400);
  const shown = near.length ? near : points;
  return [Math.min(shown[0].time, peak - 15) - 5, Math.max(shown.at(-1).time, peak) + 30];
}

export function extent(values) {
  return values.reduce(([low, high], value) => [Math.min(low, value), Math.max(high, value)], [Infinity, -Infinity]);
}
