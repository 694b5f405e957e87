// The view in which an operating plant's records give the date of its next change-out.

import { inTurn, isChanging, keyNow, open, take, versionNow } from "./document.js";
import { fitFiles } from "./fit.js";
import { linked, reveal } from "./links.js";
import { asFile, ask, downloadReport, uploads } from "./server.js";
import { changed, form, reporting, state, watch } from "./state.js";
import { h } from "./vendor/preact.js";
import { Button, bound, Choice, Entry, FileButton, Fold, Html, Notice, Wrong } from "./widgets.js";

const A_DATE = /\b(\d{1,4}[-/.]\d{1,2}[-/.]\d{2,4}|\d{4}-\d\d|(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*[-. ]+\d)/i;
const isWorkbook = ({ name }) => /\.xls[xm]?$/i.test(name);
const scenario = () => ({ file: asFile(state.doc) });
const isCurrent = () => Boolean(keyNow()) && state.forecast.result?.key === keyNow();
const ofThisCase = (found) => (found && found.version === versionNow() ? found : null);
let dropped = []; // kept only to read another sheet, or to fit them after all
let running = null;
let reading = null;
let sliding = null;

// Outside this view, a file may as well be a laboratory's test.
export async function areRecords(chosen) {
  if (state.view === "forecast" || state.view === "fit" || !state.about?.valid) return state.view === "forecast";
  if (!isWorkbook(chosen[0]) && !A_DATE.test(await chosen[0].slice(0, 20_000).text())) return false;
  return uploads(chosen).then((files) => ask("are_records", { scenario: scenario(), files }, "Reading the file")).catch(() => false);
}

export async function recordFiles(chosen) {
  const guessed = state.view !== "forecast";
  await inTurn(() => changed({ view: "forecast" }));
  [dropped, state.forms.records, state.forecast.guessed] = [chosen, {}, guessed];
  await attach();
}

async function attach() {
  const step = { do: "records", path: "history", files: await uploads(dropped), text: form("records").sheet ?? "" };
  const answer = await take(step);
  state.forecast.refusal = answer?.remarks[0] ?? "";
  changed();
}

// The records are read as soon as they or their entries change, so that a question comes before the wait.
watch(async () => {
  const version = versionNow();
  if (state.view !== "forecast" || !version || !state.about.history.files.length || reading || state.forecast.read?.version === version) return;
  reading = ask("records", scenario(), "Reading the records").catch(({ message }) => ({ problems: [{ path: "", message }] }));
  state.forecast.read = { ...(await reading), version };
  reading = null;
  changed();
});

async function forecast(event) {
  event.preventDefault();
  await inTurn();
  const [key, version] = [keyNow(), versionNow()];
  if (!key) return;
  for (const earlier of [running, sliding]) earlier?.abort();
  const own = new AbortController();
  [running, state.forecast.failed] = [own, null];
  changed();
  try {
    const answer = await ask("forecast", scenario(), "Forecasting", own);
    if (answer.problems) state.forecast.failed = { ...answer, version };
    else [state.forecast.result, state.forms.future] = [{ ...answer, key, first: answer.outcome, asked: "{}" }, {}];
  } catch ({ message, cancelled }) {
    if (!cancelled) state.forecast.failed = { problems: [{ path: "", message }], version };
  }
  if (running === own) running = null;
  changed();
}

// One request at a time: the next is for wherever the sliders have got to.
watch(async () => {
  const [{ result }, asked] = [state.forecast, JSON.stringify(form("future"))];
  if (!isCurrent() || sliding || running || [result.asked, result.refused?.asked].includes(asked)) return;
  sliding = new AbortController();
  try {
    const answer = await ask("forecast_again", { outcome: result.first, future: form("future") }, "Forecasting", sliding);
    Object.assign(result, answer, { asked, refused: null });
  } catch ({ message }) {
    result.refused = { asked, message };
  }
  sliding = null;
  changed();
});

function Field({ field, problems }) {
  const { path, label, text, hint, choices, example } = field;
  const [id, messages] = [`forecast-${path}`, problems.filter((problem) => problem.path === path).map(({ message }) => message)];
  const shared = { id, "data-key": path, "aria-invalid": messages.length > 0, "aria-describedby": `about-${id} wrong-${id}` };
  return h("div", { class: "flag-field" },
    h("label", { for: id }, label),
    choices ? h(Choice, { ...shared, path, text, choices }) : h(Entry, { ...shared, step: { do: "set", path }, text, placeholder: example && `e.g. ${example}` }),
    h("small", { id: `about-${id}` }, hint),
    h(Wrong, { id: `wrong-${id}`, messages }));
}

function Question({ question: { path, label, message, choices } }) {
  const [id, step] = [`answer-${path}`, { do: "answer", path }];
  return h("div", { class: "flag-field" },
    h("label", { for: id }, label), h("small", { id: `about-${id}` }, message),
    choices.map((text) => [h(Button, { "aria-label": `${label}: ${text}`, onClick: () => take({ ...step, text }) }, text), " "]),
    h(Entry, { id, step, text: "", placeholder: "Or type it", "aria-describedby": `about-${id}` }));
}

const Answers = () => state.about.history.points.map(([name, meaning]) => h("p", { key: name, class: "quiet" },
  `“${name}” is taken as: ${meaning}. `,
  h(Button, { class: "link", "aria-label": `Change what ${name} is`, onClick: () => take({ do: "answer", path: `history.points.${name}`, text: "" }) }, "Change")));

function Records() {
  const [{ files }, { refusal, guessed }] = [state.about.history, state.forecast];
  const fitInstead = reporting(() => {
    state.forecast.guessed = false;
    return fitFiles(dropped);
  });
  return h("div", { class: "drop" },
    h(FileButton, { id: "choose-records", inputId: "records-upload", multiple: true, onChosen: reporting(recordFiles) }, "Choose the records…"), " ",
    h("span", { id: "record-names" }, files.join(", ") || "or drop them here: dated flows and samples, as CSV or Excel."), " ",
    guessed && dropped.length > 0 && h(Button, { id: "fit-instead", class: "link", onClick: fitInstead }, "Fit them as a test instead"),
    h(Wrong, { id: "records-wrong", messages: [refusal, refusal && dropped.some(isWorkbook) && "Or name the sheets to read, below."] }),
    dropped.some(isWorkbook) && h("div", { class: "actions" },
      h("label", { for: "records-sheet" }, "Sheets"), h("input", { id: "records-sheet", placeholder: "Names, parted by semicolons", ...bound("records", "sheet") }),
      h(Button, { onClick: reporting(attach) }, "Read again")),
    h("p", { id: "records-read", class: "quiet" }, ofThisCase(state.forecast.read)?.summary),
    h(Answers));
}

function Future({ result }) {
  const typed = form("future");
  const slider = ({ name, label, unit, value, low, high, step }) => {
    const [id, text] = [`future-${name}`, typed[name] ?? `${value} ${unit}`];
    const onInput = ({ target }) => {
      typed[name] = `${target.value} ${unit}`;
      changed();
    };
    return h("div", { class: "future", key: name },
      h("label", { for: id }, label),
      h("input", { id, type: "range", min: low, max: high, step, value: Number.parseFloat(text), "aria-valuetext": text, disabled: !isCurrent(), onInput }),
      h("output", { for: id }, text));
  };
  return result.sliders.length > 0 && h("div", { id: "future" },
    result.sliders.map(slider),
    h(Button, { id: "reset-future", disabled: !Object.keys(typed).length, onClick: () => changed({ forms: { ...state.forms, future: {} } }) }, "Reset"),
    h(Wrong, { messages: [result.refused?.message] }));
}

export function Forecast() {
  const [{ about }, { result, read, failed }] = [state, state.forecast];
  const heading = h("h1", {}, "Forecast the next change-out");
  if (!about.sections) return [heading, h(Notice, {}, "The case's text cannot be read. Mend it under Case file, or press Undo.")];
  const { fields } = about.sections.flatMap(({ cards }) => cards).find(({ path }) => path === "history");
  const found = [...about.problems, ...(ofThisCase(read)?.problems ?? ofThisCase(failed)?.problems ?? [])];
  const [questions, problems] = [true, false].map((is) => found.filter(({ choices }) => Boolean(choices) === is));
  const elsewhere = problems.filter(({ path }) => !fields.some((field) => field.path === path));
  const [usual, minor] = [false, true].map((is) => fields.filter((field) => field.minor === is));
  const grid = (some) => h("div", { class: "flag-fields" }, some.map((field) => h(Field, { key: field.path, field, problems })));
  const isFresh = isCurrent() && result.asked === JSON.stringify(form("future"));
  const openCalibrated = () => open(asFile({ name: "calibrated.toml", text: result.case }), { view: "what-if", saved: false, continues: isCurrent });
  const mistake = ({ path, label, message }) => h("p", { class: "wrong", role: "alert" },
    label && [path && path !== "history" ? h(Button, { class: "link", onClick: () => reveal(path) }, label) : label, ": "], linked(message));
  return [
    heading,
    h("p", { class: "quiet" }, "The open case, ", h("b", {}, about.title), ", gives the beds and the limits. Its records say how it has run."),
    h(Records),
    questions.length > 0 && h("fieldset", { id: "forecast-questions" }, h("legend", {}, "The records leave a doubt"), questions.map((question) => h(Question, { key: question.path, question }))),
    grid(usual),
    h(Fold, { name: "forecast", title: "The start, the future, and how the file is read", forced: minor.some((field) => problems.some(({ path }) => path === field.path)) }, grid(minor)),
    h("div", { id: "forecast-wrong" }, elsewhere.map(mistake)),
    h("div", { class: "actions" },
      h(Button, { id: "run-forecast", class: "primary", disabled: !isChanging() && !(about.valid && about.history.files.length), "aria-busy": Boolean(running), onClick: forecast }, "Forecast"),
      h(Button, { id: "open-calibrated", disabled: !isFresh || !result.case, onClick: openCalibrated }, "Open the calibrated case"),
      h(Button, { id: "download-forecast", disabled: !isFresh, onClick: reporting(() => downloadReport("forecast.html", result.outcome)) }, "Download report")),
    result && !isCurrent() && h(Notice, { id: "forecast-stale" }, "This forecast is out of date: the case or its records have changed. Press Forecast again."),
    result && h("div", { id: "forecasted", class: isFresh ? null : "stale", "aria-busy": Boolean(sliding) },
      h(Html, { id: "forecast-answer", "aria-live": "polite", html: result.answer }),
      h(Future, { result }),
      h(Html, { html: result.html })),
  ];
}
