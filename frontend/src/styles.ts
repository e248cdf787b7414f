import { css } from "lit";

export const shared = css`
  :host { display: block; color: var(--primary-text-color); }
  * { box-sizing: border-box; }
  h2, h3, p, ul { margin: 0; }
  h2 { font-size: 20px; font-weight: 400; }
  h3 { font-size: 16px; font-weight: 500; }
  h2, h3, p, li { overflow-wrap: anywhere; }
  a { color: inherit; }
  .card {
    padding: 16px;
    background: var(--ha-card-background, var(--card-background-color));
    border: var(--ha-card-border-width, 1px) solid var(--ha-card-border-color, var(--divider-color));
    border-radius: var(--ha-card-border-radius, 12px);
  }
  .stack { display: grid; grid-template-columns: minmax(0, 1fr); gap: 12px; align-content: start; }
  .row { display: flex; flex-wrap: wrap; align-items: center; gap: 8px; }
  .spread { justify-content: space-between; }
  .quiet { color: var(--secondary-text-color); }
  .small { font-size: 13px; }
  .notice {
    padding: 8px 12px;
    border-left: 4px solid var(--warning-color);
    border-radius: 4px;
    background: color-mix(in srgb, var(--warning-color) 12%, transparent);
  }
  .notice.error { --warning-color: var(--error-color); }
  button, select, input, .button { font: inherit; color: inherit; }
  button, .button {
    display: inline-flex;
    align-items: center;
    justify-content: center;
    min-height: 40px;
    padding: 0 16px;
    border: 1px solid color-mix(in srgb, var(--primary-text-color) 35%, transparent);
    border-radius: 20px;
    background: none;
    font-weight: 500;
    text-decoration: none;
    cursor: pointer;
  }
  button:hover, .button:hover { background: color-mix(in srgb, var(--primary-color) 10%, transparent); }
  button.main, .button.main, button[aria-pressed="true"] {
    border-color: var(--primary-color);
    background: color-mix(in srgb, var(--primary-color) 22%, transparent);
  }
  button:disabled, button[aria-disabled="true"] { opacity: 0.5; cursor: default; }
  select, input[type="number"], input[type="text"], input[type="time"] {
    min-height: 40px;
    max-width: 100%;
    padding: 0 8px;
    border: 1px solid color-mix(in srgb, var(--primary-text-color) 35%, transparent);
    border-radius: 8px;
    color: var(--primary-text-color);
    background: var(--card-background-color);
  }
  label.field { display: grid; gap: 2px; }
  label.field > span { font-size: 13px; color: var(--secondary-text-color); }
  form.row { align-items: end; }
  progress { width: 100%; accent-color: var(--primary-color); }
  :focus-visible { outline: 2px solid var(--primary-color); outline-offset: 2px; }
  .scrolls { overflow-x: auto; }
  table { width: 100%; border-collapse: collapse; font-variant-numeric: tabular-nums; }
  th, td { padding: 8px 6px; border-bottom: 1px solid var(--divider-color); text-align: end; font-weight: 400; }
  thead th { font-size: 13px; color: var(--secondary-text-color); vertical-align: bottom; }
  th:first-child { padding-inline-start: 0; text-align: start; }
`;

/** From the palette of Okabe and Ito, which all kinds of colour vision tell apart. */
export function palette(dark: boolean): Record<"first" | "second" | "third", string> {
  return dark
    ? { first: "#56b4e9", second: "#e69f00", third: "#cc79a7" }
    : { first: "#0072b2", second: "#d55e00", third: "#cc79a7" };
}
