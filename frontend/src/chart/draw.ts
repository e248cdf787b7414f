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
      maxTicksLimit: time ? 5 : 6,
      includeBounds: false,
      display: curves.some((each) => Boolean(each.right) === right),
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
