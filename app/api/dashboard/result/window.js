// The span of time that the light curve and the probabilities beneath it both show.

export class TimeWindow extends EventTarget {
  constructor(event, points) {
    super();
    this.event = this.span = event;
    this.outside = points.filter(({ time }) => time < event[0] || time > event[1]).length;
    const [start, stop] = this.outside
      ? [Math.min(points[0].time, event[0]), Math.max(points.at(-1).time, event[1])]
      : event;
    this.whole = [start - 0.02 * (stop - start), stop + 0.02 * (stop - start)];
  }

  show(span) {
    this.span = span;
    this.dispatchEvent(new Event("change"));
  }
}
