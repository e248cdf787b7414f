import {
  Chart,
  type ChartConfiguration,
  Filler,
  LinearScale,
  LineController,
  LineElement,
  PointElement,
  type Scale,
} from "chart.js";
import type { Words } from "../words";
import { type Curve, type Figure, GUTTER, type Point } from "./figure";

Chart.register(Filler, LinearScale, LineController, LineElement, PointElement);

export type Drawing = Chart<"line", Point[]>;

/** A lane is too low to spare room for round ends, so its scale marks the round values within its data. */
function roundValues(low: number, high: number): number[] {
  const least = (high - low) / 3.9 || 1;
  const power = 10 ** Math.floor(Math.log10(least));
  const step = power * ([1, 2, 5].find((each) => each * power >= least) ?? 10);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, place) => (first + place) * step);
}

function dataset({ points, colour, shape, dashed, thin, dots, right }: Curve) {
  return {
    data: points,
    yAxisID: right ? "right" : "left",
    borderColor: colour,
    backgroundColor: dots ? colour : `${colour}${shape === "area" ? "73" : "26"}`,
    borderWidth: shape ? 0 : thin ? 1 : 2,
    borderDash: dashed ? [4, 3] : [],
    pointRadius: dots ? 5 : 0,
    fill: shape === "area" ? "origin" : shape === "band" ? "-1" : false,
  };
}

function configuration(
  figure: Figure,
  words: Words,
  style: CSSStyleDeclaration,
): ChartConfiguration<"line", Point[]> {
  const { curves, time, titles, percent, atLeast } = figure;
  const [ink, rule] = ["--secondary-text-color", "--divider-color"].map((name) =>
    style.getPropertyValue(name),
  );
  const font = { size: 11, family: style.fontFamily };
  const ticks = {
    color: ink,
    font,
    padding: 4,
    callback: (value: number | string) => words.number(Number(value), 2),
  };
  const title = (text?: string) => ({
    display: Boolean(text),
    text,
    color: ink,
    font: { ...font, size: 13 },
  });
  const side = (right: boolean) => ({
    type: "linear" as const,
    border: { display: false },
    grid: { color: rule, drawTicks: false, drawOnChartArea: !right },
    ticks: {
      ...ticks,
      maxTicksLimit: 6,
      display: curves.some((each) => Boolean(each.right) === right),
    },
    afterBuildTicks: (scale: Scale) => {
      if (time) scale.ticks = roundValues(scale.min, scale.max).map((value) => ({ value }));
    },
    afterFit: (scale: Scale) => {
      if (time) scale.width = GUTTER;
    },
  });
  const shared = time && {
    min: time.from,
    max: time.to,
    ticks: { display: false },
    afterBuildTicks: (scale: Scale) => {
      scale.ticks = time.ticks.map((value) => ({ value }));
    },
  };
  return {
    type: "line",
    data: { datasets: curves.map(dataset) },
    options: {
      animation: false,
      maintainAspectRatio: false,
      events: [],
      layout: { autoPadding: !time, padding: { top: 6, bottom: 6 } },
      scales: {
        x: {
          type: "linear",
          border: { display: false },
          grid: { color: rule, drawTicks: false },
          title: title(titles?.[0]),
          ticks,
          ...shared,
        },
        left: {
          ...side(false),
          position: "left",
          beginAtZero: true,
          bounds: time ? "data" : "ticks",
          suggestedMax: atLeast,
          title: title(titles?.[1]),
        },
        right: { ...side(true), position: "right", ...(percent ? { min: 0, max: 100 } : {}) },
      },
    },
  };
}

export function draw(canvas: HTMLCanvasElement, figure: Figure, words: Words, drawing?: Drawing): Drawing {
  const wanted = configuration(figure, words, getComputedStyle(canvas));
  if (!drawing) return new Chart(canvas, wanted);
  Object.assign(drawing, { data: wanted.data, options: wanted.options }).update();
  return drawing;
}
