// The water that New designs for: the files that were dropped, what is typed, and its screening.

import { inTurn } from "./document.js";
import { ask, uploads } from "./server.js";
import { changed, form, reporting, state } from "./state.js";
import { h } from "./vendor/preact.js";
import { Button, bound, FileButton, Fold, Html, Notice, options } from "./widgets.js";

const FEED = {
  flow: ["Flow", "The whole plant's, such as 1500 gpm or 340 m3/h."],
  ph: ["pH", "Such as 7.4."],
  temperature: ["Temperature", "Such as 14 C or 57 F. Optional."],
  toc: ["Total organic carbon", "Such as 1 mg/L. It shortens the life of GAC. Assumed if empty."],
  alkalinity: ["Alkalinity", "Such as 140 mg/L as CaCO3. Assumed if empty."],
  ionic_strength: ["Ionic strength", "Such as 8 mmol/L. Estimated if empty."],
};
const LABELS = {
  ...FEED,
  site: ["Site", "The file holds several."],
  rule: ["Rule", "A limit of your own takes the place of the rule's."],
  goal: ["Goal", "The share of the rule's limits to design for: 0.8 if empty."],
  over: ["Average your limits over", "Such as 1 year. If empty, they apply at every moment."],
};
const COLUMNS = { name: "Solute", level: "In the water", limit: "Your own limit, if any" };
const HINTS = { name: "PFOA", level: "22 ng/L", limit: "4 ng/L" };
const FEWEST_ROWS = 5;
const UNITS = /^\s*\[?\s*units\s*[.=\]]/m;
let screening = null;

const typed = (field) => form("design")[field] ?? "";
const row = (number) => Object.keys(COLUMNS).map((column) => typed(`${column}-${number}`));
const answersForm = () => `answers ${typed("site")}`; // another site may not have that analyte
const hasFile = () => state.water.names.length > 0;

// There is always an empty row at the end.
function rowNumbers() {
  const used = Object.keys(form("design")).filter(typed).map((field) => Number(field.split("-")[1] ?? -1));
  return [...Array(Math.max(FEWEST_ROWS, ...used.map((number) => number + 2))).keys()];
}

const entries = () => ({
  feed: Object.fromEntries(Object.keys(FEED).map((key) => [key, typed(key)])),
  solutes: rowNumbers().map(row),
  ...Object.fromEntries(["site", "rule", "goal", "over"].map((key) => [key, typed(key)])),
  answers: { ...form(answersForm()) },
});

export const water = () => ({ ...entries(), files: state.dropped.files, rule_file: typed("rule") === "file" ? state.dropped.rule : null });
// All that a screening or a design depends on. The files are known by their count of changes, since they may be large.
export const question = () => JSON.stringify([state.water.choice, entries()]);
export const screenedNow = () => (state.water.screened?.question === question() ? state.water.screened : null);
const isBlank = () => !hasFile() && !rowNumbers().some((number) => row(number).join("").trim());

// A site or a name is asked for only until it is answered, but the answer should stay in sight, and open to change.
function keep(screened) {
  const { sites = [], questions = [] } = screened;
  const earlier = state.water.questions[typed("site")] ?? [];
  state.water.questions[typed("site")] = [...earlier, ...questions.filter(({ name }) => !earlier.some((one) => one.name === name))];
  Object.assign(state.water, { screened }, sites.length > state.water.sites.length && { sites });
}

// Gives the screening of the water as it stands, or null if the water has changed meanwhile.
export function screen() {
  const [asked, then] = [question(), { ...form("design") }];
  if (screenedNow() && !screenedNow().unanswered) return Promise.resolve(screenedNow());
  if (screening?.asked === asked) return screening.done;
  const done = ask("screen", water(), "Screening the water", null)
    .catch(({ message, unanswered }) => ({ unanswered, problems: [{ field: "", message }] }))
    .then((answer) => {
      if (screening?.done === done) screening = null;
      if (asked === question()) keep({ ...answer, question: asked, typed: then });
      changed();
      return screenedNow();
    });
  screening = { asked, done };
  changed();
  return done;
}

export const screenIfAny = () => (isBlank() && !state.water.insisted ? changed({ water: { ...state.water, screened: null } }) : screen());

function useFiles(files) {
  state.dropped.files = files;
  state.water = { choice: state.water.choice + 1, names: files.map(({ name }) => name), sites: [], questions: {}, screened: null, insisted: false };
  // What was said of one file does not hold for another.
  for (const name of Object.keys(state.forms)) if (name.startsWith("answers")) delete state.forms[name];
  form("design").site = "";
  if (files.length && !files.some(({ name }) => /\.toml$/i.test(name))) form("design").rule ||= "us";
  screenIfAny();
}

// Under New, all files are for the water but a case by itself, which has units.
export const isWater = async ([first, ...others]) => state.view === "design" && (others.length > 0 || !/\.toml$/i.test(first.name) || !UNITS.test(await first.text()));

export async function waterFiles(chosen) {
  await inTurn(() => changed({ view: "design", failure: "" }));
  useFiles(await uploads(chosen));
}

async function ruleFile(chosen) {
  [state.dropped.rule] = await uploads(chosen);
  state.water.choice += 1;
  screenIfAny();
}

export function clearWater() {
  state.forms.design = {};
  useFiles([]);
}

// After a reload. A browser may have had no room for the files, and the water is then not the one that was screened.
export function resumeWater() {
  if (hasFile() && !state.dropped.files.length) {
    state.failure = `${state.water.names.join(", ")}: too large for the browser to keep over a reload. Drop it on New again.`;
    useFiles([]);
  } else if (!isBlank()) screen();
}

// What has only not been typed yet is no mistake until Design is pressed. A mark goes as soon as its field is changed.
function messagesAt(field) {
  const { screened, insisted } = state.water;
  const isAsItWas = screenedNow() || (field && (screened?.typed?.[field] ?? "") === typed(field));
  const problems = isAsItWas ? (screened?.problems ?? []) : [];
  return problems.filter((problem) => problem.field === field && (insisted || !problem.awaited)).map(({ message }) => message).join(" ");
}

export function showProblems(problems) {
  Object.assign(state.water, { insisted: true, screened: { ...state.water.screened, problems, question: question() } });
  changed();
  setTimeout(() => document.querySelector("#design-form :is([aria-invalid=true], #design-wrong:not(:empty))")?.focus(), 50);
}

const marked = (field) => ({ id: `design-${field}`, "aria-invalid": Boolean(messagesAt(field)), "aria-describedby": `about-design-${field} wrong-design-${field}` });
const wrong = (field) => h("p", { id: `wrong-design-${field}`, class: "wrong", role: "alert" }, messagesAt(field));

function field(key, choices = null, more = null) {
  const [label, hint] = LABELS[key];
  const given = state.water.screened?.given?.[key];
  return h("div", { class: "flag-field", key },
    h("label", { for: `design-${key}` }, label),
    choices ? h("select", { ...marked(key), ...bound("design", key, "select") }, options(choices)) : h("input", { ...marked(key), placeholder: given ?? "", ...bound("design", key) }),
    more,
    h("small", { id: `about-design-${key}` }, given && !choices ? "From the file. Type over it to replace it." : hint),
    wrong(key));
}

function siteField() {
  const { sites } = state.water;
  return sites.length > 0 && field("site", [["", "Choose a site"], ...sites.map((site) => [site, site]), ["all", "All, as samples of one water"]]);
}

function ruleField() {
  const { rule } = state.dropped;
  const choices = [["", state.water.names.some((name) => /\.toml$/i.test(name)) ? "As the file says" : "None: only your own limits"], ["us", "US federal MCLs"], ["file", "A rule file of your own"]];
  const chooser = h("p", { class: "quiet" }, h(FileButton, { id: "choose-rule", inputId: "rule-upload", accept: ".toml", onChosen: reporting(ruleFile) }, "Choose it…"), " ", rule?.name);
  return field("rule", choices, typed("rule") === "file" && chooser);
}

const cell = (number) => ([column, label]) => h("td", { key: column },
  h("input", { ...marked(`${column}-${number}`), "aria-label": `${label}, row ${number + 1}`, placeholder: number ? "" : `Such as ${HINTS[column]}`, ...bound("design", `${column}-${number}`) }),
  wrong(`${column}-${number}`));

const solutes = () => h("div", { class: "wide" }, h("table", { id: "design-solutes" },
  h("thead", {}, h("tr", {}, Object.values(COLUMNS).map((label) => h("th", { scope: "col" }, label)))),
  h("tbody", {}, rowNumbers().map((number) => h("tr", { key: number }, Object.entries(COLUMNS).map(cell(number)))))));

function Questions() {
  const asked = state.water.questions[typed("site")] ?? [];
  const one = ({ name, problem, choices }, position) => {
    const [id, message] = [`design-answer-${position}`, messagesAt(`answer ${name}`)];
    return h("div", { class: "flag-field", key: name },
      h("label", { for: id }, name), h("small", { id: `about-${id}` }, problem),
      h("input", { id, "aria-invalid": Boolean(message), "aria-describedby": `about-${id} wrong-${id}`, placeholder: "Choose, or name the substance", ...bound(answersForm(), name) }),
      choices.map((choice) => [" ", h(Button, { "aria-label": `${name}: ${choice}`, onClick: () => answer(name, choice) }, choice)]),
      h("p", { id: `wrong-${id}`, class: "wrong", role: "alert" }, message));
  };
  return asked.length > 0 && h("fieldset", { id: "design-questions" }, h("legend", {}, "What do these mean?"), asked.map(one));
}

function answer(name, choice) {
  form(answersForm())[name] = choice;
  screen();
}

export function WaterFields() {
  const rest = Object.keys(FEED).slice(1);
  const details = [h("div", { class: "flag-fields" }, [...rest, "over"].map((key) => field(key))), solutes()];
  const inside = [...rest, "over", ...rowNumbers().flatMap((number) => Object.keys(COLUMNS).map((column) => `${column}-${number}`))];
  return [
    h("div", { class: "drop" },
      h(FileButton, { id: "choose-water", inputId: "water-upload", multiple: true, onChosen: reporting(waterFiles) }, "Choose a file…"), " ",
      h("span", { id: "water-names" }, state.water.names.join(", ") || "or drop it here: a laboratory's export (CSV or Excel), or a water's TOML file. Or type the analysis below."), " ",
      hasFile() && h(Button, { id: "remove-water", class: "link", onClick: () => useFiles([]) }, "Remove")),
    h("div", { class: "flag-fields" }, siteField(), field("flow"), ruleField(), field("goal")),
    h(Questions),
    // What is typed takes the place of what the file says, so it is never out of sight.
    hasFile()
      ? h(Fold, { name: "water", title: "Add to the file, correct it, or give limits of your own", forced: inside.some((key) => typed(key) || messagesAt(key)) }, details)
      : [...details, h("p", { class: "quiet" }, "Give a unit after each number. Use your laboratory's names, and <2 ng/L or ND for a non-detect. Chloride, sulfate, nitrate and silica are assumed if you leave them out.")],
    h("p", { id: "design-wrong", class: "wrong", role: "alert", tabIndex: -1 }, messagesAt("")),
  ];
}

export function Screening() {
  const { screened, insisted } = state.water;
  const awaited = !insisted && screenedNow()?.problems.filter((problem) => problem.awaited).map(({ message }) => message).join(" ");
  return h("section", { id: "screening", "aria-label": "Screening", "aria-busy": Boolean(screening) },
    screened?.html ? h(Html, { class: screenedNow() ? null : "stale", html: screened.html }) : awaited && h(Notice, { id: "screening-awaited", kind: "assumptions" }, awaited));
}
