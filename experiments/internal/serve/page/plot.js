// The live plot: capacity and level above, the buffer below, and stalls shaded across both.

/**
 * @typedef {object} Sample
 * @property {number} time seconds on the server's clock
 * @property {number} capacity Mbit/s
 * @property {number} bitrate Mbit/s of the level that is playing, or NaN
 * @property {number} buffer seconds
 * @property {boolean} stalled
 */

/** @typedef {{key: 'capacity' | 'bitrate' | 'buffer', label: string, color: string}} Series */

/** The number of seconds that the plot shows. */
export const SPAN = 120;

const MARGIN = { left: 40, right: 12, top: 24, bottom: 22 };
const STALL_COLOR = '#f6d5d5';

/** @type {{unit: string, series: Series[]}[]} */
const PANELS = [
  {
    unit: 'Mbit/s',
    series: [
      { key: 'capacity', label: 'capacity', color: '#777777' },
      { key: 'bitrate', label: 'level playing', color: '#0072b2' },
    ],
  },
  { unit: 'seconds', series: [{ key: 'buffer', label: 'buffer', color: '#009e73' }] },
];

/**
 * Redraws the plot.
 * @param {HTMLCanvasElement} canvas
 * @param {Sample[]} samples oldest first; at least one
 */
export function draw(canvas, samples) {
  canvas.width = canvas.clientWidth * devicePixelRatio;
  canvas.height = canvas.clientHeight * devicePixelRatio;
  const pen = canvas.getContext('2d');
  if (!pen) {
    return;
  }
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.font = '12px system-ui, sans-serif';
  const height = canvas.clientHeight / PANELS.length;
  for (const panel of PANELS) {
    drawPanel(pen, panel, samples, canvas.clientWidth, height);
    pen.translate(0, height);
  }
}

/**
 * @param {CanvasRenderingContext2D} pen
 * @param {{unit: string, series: Series[]}} panel
 * @param {Sample[]} samples
 * @param {number} width
 * @param {number} height
 */
function drawPanel(pen, panel, samples, width, height) {
  const start = samples[0].time;
  const span = Math.max(samples[samples.length - 1].time - start, 30);
  const highest = Math.max(0.1, ...panel.series.flatMap(({ key }) => samples.map((sample) => sample[key] || 0)));
  const step = roundStep(highest / 4);
  const steps = Math.ceil(highest / step);
  const bottom = height - MARGIN.bottom;
  const plotWidth = width - MARGIN.left - MARGIN.right;
  const x = (/** @type {number} */ time) => MARGIN.left + ((time - start) / span) * plotWidth;
  const y = (/** @type {number} */ value) => bottom - (value / (steps * step)) * (bottom - MARGIN.top);

  pen.fillStyle = STALL_COLOR;
  samples.forEach((sample, i) => {
    if (sample.stalled && i > 0) {
      const left = x(samples[i - 1].time);
      pen.fillRect(left, MARGIN.top, x(sample.time) - left + 1, bottom - MARGIN.top);
    }
  });

  pen.textAlign = 'right';
  for (let i = 0; i <= steps; i++) {
    pen.fillStyle = '#e4e4e4';
    pen.fillRect(MARGIN.left, y(i * step), plotWidth, 1);
    pen.fillStyle = '#555555';
    pen.fillText(String(Number((i * step).toPrecision(3))), MARGIN.left - 6, y(i * step) + 4);
  }
  pen.textAlign = 'center';
  const interval = roundStep(span / 8);
  for (let time = Math.ceil(start / interval) * interval; time <= start + span; time += interval) {
    pen.fillText(`${time} s`, x(time), bottom + 15);
  }

  pen.textAlign = 'left';
  pen.fillText(panel.unit, 0, 12);
  pen.lineWidth = 2;
  panel.series.forEach(({ key, label, color }, i) => {
    pen.fillStyle = color;
    pen.fillText(`— ${label}`, 70 + 85 * i, 12);
    pen.strokeStyle = color;
    pen.beginPath();
    for (const sample of samples) {
      pen.lineTo(x(sample.time), y(sample[key])); // which ignores NaN
    }
    pen.stroke();
  });
}

/**
 * Rounds up to 1, 2 or 5 times a power of ten.
 * @param {number} value
 */
function roundStep(value) {
  const power = 10 ** Math.floor(Math.log10(value));
  return power * ([1, 2, 5].find((factor) => factor * power >= value) ?? 10);
}
