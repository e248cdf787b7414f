// Builds the bundle into the integration's folder. With --check, it only tells whether that is current.
import { mkdir, readdir, readFile, rm, writeFile } from "node:fs/promises";
import { basename, join } from "node:path";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";

const here = fileURLToPath(new URL(".", import.meta.url));
const folder = join(here, "../custom_components/hearthwatt/frontend");

const { outputFiles, metafile } = await build({
  absWorkingDir: here,
  entryPoints: ["src/hearthwatt.ts"],
  outdir: folder,
  bundle: true,
  splitting: true,
  minify: true,
  format: "esm",
  target: "es2022",
  legalComments: "none",
  metafile: true,
  write: false,
});
const files = new Map(outputFiles.map((file) => [basename(file.path), file.text]));

const inputs = Object.keys(metafile.inputs).map((path) => path.match(/^node_modules\/((?:@[^/]+\/)?[^/]+)/));
const licences = [];
for (const name of new Set(inputs.flatMap((match) => (match ? [match[1]] : [])).sort())) {
  const root = join(here, "node_modules", name);
  const file = (await readdir(root)).find((each) => /^licen[sc]e/i.test(each));
  licences.push(`${name}\n\n${(await readFile(join(root, file), "utf8")).trim()}\n`);
}
files.set("licences.txt", licences.join("\n\n"));

if (process.argv.includes("--check")) {
  const stale = [];
  for (const name of new Set([...(await readdir(folder)), ...files.keys()])) {
    if ((await readFile(join(folder, name), "utf8").catch(() => null)) !== files.get(name)) stale.push(name);
  }
  if (stale.length) {
    console.error(`The bundle is out of date (${stale.join(", ")}). Run "npm run build" in frontend/.`);
    process.exit(1);
  }
} else {
  await rm(folder, { recursive: true, force: true });
  await mkdir(folder);
  for (const [name, text] of files) await writeFile(join(folder, name), text);
}
